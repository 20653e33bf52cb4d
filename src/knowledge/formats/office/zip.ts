import { crc32 } from "node:zlib";
import { Inflate } from "fflate";
import { formatBytes } from "../../../platform/bytes.ts";
import { LIMITS } from "../../limits.ts";
import { type Reading, slices, UnreadableFile } from "../reading.ts";

export interface Entry {
  offset: number;
  packedSize: number;
  size: number;
  checksum: number;
  deflated: boolean;
  encrypted: boolean;
}

const END_MARK = Buffer.from("PK\x05\x06", "latin1");
const LONGEST_END = 22 + 0xffff;
const LONGEST_DIRECTORY = 4 * 2 ** 20;
const IN_ZIP64 = 0xffffffff;
/** Deflate packs a thousand to one at most, which bounds what one slice unpacks to. */
const SLICE_BYTES = 4096;
const PIECE_BYTES = 64 * 1024;

export function corrupt(): UnreadableFile {
  return new UnreadableFile("The file is corrupt, or was cut short.");
}

/** Reads single entries of a ZIP archive from storage, never the whole of it. */
export class Zip {
  /** By lower-case path. */
  readonly entries = new Map<string, Entry>();
  readonly #reading: Reading;
  #unpacked = 0;

  private constructor(reading: Reading) {
    this.#reading = reading;
  }

  static async open(reading: Reading): Promise<Zip> {
    const zip = new Zip(reading);
    const tailLength = Math.min(LONGEST_END, reading.size);
    const tail = await zip.#bytes(reading.size - tailLength, tailLength);
    const end = tail.lastIndexOf(END_MARK);
    if (end < 0 || end + 22 > tail.length) throw corrupt();
    let [length, offset] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
    const end64 = tail.lastIndexOf("PK\x06\x06", end, "latin1");
    if (offset === IN_ZIP64 && end64 >= 0 && end64 + 56 <= end) {
      [length, offset] = [Number(tail.readBigUInt64LE(end64 + 40)), Number(tail.readBigUInt64LE(end64 + 48))];
    }
    if (length > LONGEST_DIRECTORY) throw corrupt();
    const directory = await zip.#bytes(offset, length);
    try {
      for (let at = 0; at < directory.length; ) at = zip.#readEntry(directory, at);
    } catch {
      throw corrupt();
    }
    return zip;
  }

  async *unpack(entry: Entry): AsyncGenerator<Uint8Array> {
    if (entry.encrypted) throw new UnreadableFile("The file is encrypted with a password. Save a copy without one.");
    this.#unpacked += entry.size;
    if (this.#unpacked > LIMITS.unpackedBytes) {
      throw new UnreadableFile(`The file unpacks to more than ${formatBytes(LIMITS.unpackedBytes)}. Split it.`);
    }
    const header = await this.#bytes(entry.offset, 30);
    const start = entry.offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
    if (start + entry.packedSize > this.#reading.size) throw corrupt();
    const ready: Uint8Array[] = [];
    const inflater = new Inflate((bytes) => ready.push(bytes));
    let [read, size, checksum] = [0, 0, 0];
    for await (const slice of slices(this.#reading, SLICE_BYTES, start, start + entry.packedSize)) {
      read += slice.length;
      try {
        if (entry.deflated) inflater.push(slice, read === entry.packedSize);
        else ready.push(slice);
      } catch {
        throw corrupt();
      }
      for (const bytes of ready.splice(0)) {
        size += bytes.length;
        // The limit was checked against the stated size, so that must be true.
        if (size > entry.size) throw corrupt();
        if (bytes.length > 0) checksum = crc32(bytes, checksum);
        for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES);
      }
    }
    if (checksum !== entry.checksum) throw corrupt();
  }

  /** Gives where the next entry begins. */
  #readEntry(directory: Buffer, at: number): number {
    const extraAt = at + 46 + directory.readUInt16LE(at + 28);
    const extra = directory.subarray(extraAt, extraAt + directory.readUInt16LE(at + 30));
    let wideAt = 0;
    const sized = (field: number): number => {
      const value = directory.readUInt32LE(at + field);
      if (value !== IN_ZIP64) return value;
      if (wideAt === 0) {
        while (extra.readUInt16LE(wideAt) !== 1) wideAt += 4 + extra.readUInt16LE(wideAt + 2);
        wideAt += 4;
      }
      wideAt += 8;
      return Number(extra.readBigUInt64LE(wideAt - 8));
    };
    this.entries.set(
      directory
        .toString("utf8", at + 46, extraAt)
        .replaceAll("\\", "/")
        .toLowerCase(),
      {
        size: sized(24),
        packedSize: sized(20),
        offset: sized(42),
        checksum: directory.readUInt32LE(at + 16),
        deflated: directory.readUInt16LE(at + 10) !== 0,
        encrypted: (directory.readUInt16LE(at + 8) & 1) === 1,
      },
    );
    return extraAt + extra.length + directory.readUInt16LE(at + 32);
  }

  async #bytes(offset: number, length: number): Promise<Buffer> {
    if (length === 0 || offset + length > this.#reading.size) throw corrupt();
    const bytes = await this.#reading.bytes(offset, length);
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }
}
