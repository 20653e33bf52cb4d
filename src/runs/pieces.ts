export function endsInHalfPair(text: string): boolean {
  return (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
}

/** Cuts text into pieces of at most `length` code units, never between the halves of a surrogate pair. */
export function piecesOf(text: string, length: number): string[] {
  const pieces: string[] = [];
  for (let start = 0; start < text.length; ) {
    let piece = text.slice(start, start + length);
    if (start + length < text.length && endsInHalfPair(piece)) piece = piece.slice(0, -1);
    pieces.push(piece);
    start += piece.length;
  }
  return pieces;
}
