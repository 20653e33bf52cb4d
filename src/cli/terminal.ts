import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";

/** Drops control characters, so that a model or a document cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, "");
}

/** A line for the person, kept out of a pipe's way. */
export function note(text: string): void {
  console.error(printable(text));
}

/** A line that the next one overwrites. Shown only on a terminal. */
export function status(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${printable(text)}`);
}

/** One line from the person, or null at the end of input. */
export async function ask(question: string, { hidden = false } = {}): Promise<string | null> {
  if (hidden) process.stderr.write(question);
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr;
  const lines = createInterface({ input: process.stdin, output, terminal: true });
  try {
    return await lines.question(question);
  } catch {
    return null;
  } finally {
    lines.close();
    if (hidden) process.stderr.write("\n");
  }
}
