const BLOCK_BYTES = 32 * 1024;
const ZEROS = Buffer.alloc(BLOCK_BYTES);

/** The blocks of a memory that are not all zero, by offset. A fresh engine takes a few hundred KB. */
export type Image = Map<number, Uint8Array>;

/** Views of the blocks in use. They stay true only until the memory changes. */
export function blocksInUse(memory: ArrayBuffer): Image {
  const image: Image = new Map();
  for (let offset = 0; offset < memory.byteLength; offset += BLOCK_BYTES) {
    const block = new Uint8Array(memory, offset, BLOCK_BYTES);
    if (!ZEROS.equals(block)) image.set(offset, block);
  }
  return image;
}

export function copyOf(image: Image): Image {
  return new Map([...image].map(([offset, block]) => [offset, block.slice()]));
}

export function sizeOf(image: Image): number {
  return image.size * BLOCK_BYTES;
}

export function erase(blocks: Image): void {
  for (const block of blocks.values()) block.fill(0);
}

/** `memory` must have been erased. */
export function load(memory: ArrayBuffer, image: Image): void {
  const bytes = new Uint8Array(memory);
  for (const [offset, block] of image) bytes.set(block, offset);
}
