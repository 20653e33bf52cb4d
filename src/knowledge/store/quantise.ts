// biome-ignore-all lint/style/noNonNullAssertion: the inner loops index typed arrays within their bounds

/**
 * A vector is stored twice: as a byte a dimension, and as a sketch of a bit a dimension (RaBitQ, by Gao and Long).
 * A sketch estimates the similarity to a query within a known error, so a scan of sketches tells which few
 * vectors are worth reading.
 */
export interface Quantised {
  /** The inverse of the bytes' length as a 32-bit float, then the bytes. */
  bytes: Uint8Array;
  bits: Uint8Array;
  /** The cosine between the vector and its bits. */
  fidelity: number;
}

const SCALE_BYTES = 4;

/**
 * The vector at unit length, turned by a fixed rotation that spreads it evenly over its dimensions.
 * Similarities do not change, but a model's few outsized dimensions no longer use up the range of a byte.
 */
export function rotate(vector: Float32Array): Float32Array {
  const turned = new Float32Array(Math.ceil(vector.length / 64) * 64);
  turned.set(vector);
  const span = 2 ** Math.floor(Math.log2(turned.length));
  // Stored vectors depend on this exact sequence of signs.
  let random = 0x2545f491;
  for (let round = 0; round < 4; round++) {
    const part = round % 2 === 0 ? turned.subarray(0, span) : turned.subarray(-span);
    const scale = 1 / Math.sqrt(span);
    for (let at = 0; at < span; at++) {
      random = (Math.imul(random, 1664525) + 1013904223) | 0;
      part[at]! *= random < 0 ? -scale : scale;
    }
    hadamard(part);
  }
  let squares = 0;
  for (let at = 0; at < turned.length; at++) squares += turned[at]! * turned[at]!;
  const scale = 1 / (Math.sqrt(squares) || 1);
  for (let at = 0; at < turned.length; at++) turned[at]! *= scale;
  return turned;
}

function hadamard(values: Float32Array): void {
  for (let half = 1; half < values.length; half *= 2) {
    for (let start = 0; start < values.length; start += 2 * half) {
      for (let at = start; at < start + half; at++) {
        const a = values[at]!;
        const b = values[at + half]!;
        values[at] = a + b;
        values[at + half] = a - b;
      }
    }
  }
}

export function quantise(turned: Float32Array): Quantised {
  const { length } = turned;
  const bytes = new Uint8Array(SCALE_BYTES + length);
  const levels = new Int8Array(bytes.buffer, SCALE_BYTES);
  const bits = new Uint8Array(length / 8);
  let [largest, magnitude, squares] = [0, 0, 0];
  for (let at = 0; at < length; at++) largest = Math.max(largest, Math.abs(turned[at]!));
  const step = 127 / (largest || 1);
  for (let at = 0; at < length; at++) {
    const value = turned[at]!;
    const level = Math.floor(value * step + 0.5);
    levels[at] = level;
    squares += level * level;
    magnitude += Math.abs(value);
    bits[at >> 3]! |= Number(value > 0) << (at & 7);
  }
  new Float32Array(bytes.buffer, 0, 1)[0] = squares > 0 ? 1 / Math.sqrt(squares) : 0;
  return { bytes, bits, fidelity: magnitude / Math.sqrt(length) || 1 };
}

/** The cosine between a rotated query and a stored vector. */
export function similarity(query: Float32Array, bytes: ArrayBuffer): number {
  const levels = new Int8Array(bytes, SCALE_BYTES);
  let sum = 0;
  for (let at = 0; at < query.length; at++) sum += query[at]! * levels[at]!;
  return sum * new Float32Array(bytes, 0, 1)[0]!;
}

/** Estimates similarities from sketches, a byte of bits at a time. */
export class Estimator {
  /** For each byte of a sketch, the query's product with each of the 256 patterns of signs. */
  readonly #table: Float32Array;
  readonly #words: number;

  constructor(query: Float32Array) {
    this.#words = query.length / 32;
    this.#table = new Float32Array(query.length * 32);
    const unit = 1 / Math.sqrt(query.length);
    for (let byte = 0; byte < query.length / 8; byte++) {
      const row = this.#table.subarray(byte * 256);
      for (let bit = 0; bit < 8; bit++) row[0]! -= query[byte * 8 + bit]! * unit;
      for (let pattern = 1; pattern < 256; pattern++) {
        const bit = 31 - Math.clz32(pattern);
        row[pattern] = row[pattern ^ (1 << bit)]! + 2 * query[byte * 8 + bit]! * unit;
      }
    }
  }

  /** A similarity that the vector sketched from `start` exceeds about once in 200 times. */
  upperBound(words: Int32Array, start: number, fidelity: number): number {
    const table = this.#table;
    const count = this.#words;
    let sum = 0;
    for (let at = 0; at < count; at++) {
      const word = words[start + at]!;
      const row = at << 10;
      sum +=
        table[row | (word & 255)]! +
        table[row | 256 | ((word >> 8) & 255)]! +
        (table[row | 512 | ((word >> 16) & 255)]! + table[row | 768 | (word >>> 24)]!);
    }
    const variance = Math.max(0, 1 - fidelity * fidelity) / (count * 32);
    return (sum + 2.6 * Math.sqrt(variance)) / fidelity;
  }
}
