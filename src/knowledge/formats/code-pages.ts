export function guessEncoding(_sample: Uint8Array): { encoding: string } | { problem: string } {
  return { problem: "The file is not UTF-8, and does not say what its encoding is." };
}
