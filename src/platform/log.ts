import { messageOf } from "./errors.ts";

type Fields = Record<string, string | number | boolean | null | undefined>;

/** One JSON line. Fields are flat values, so that no object holding a secret is logged by accident. */
export function log(event: string, fields: Fields = {}): void {
  console.log(JSON.stringify({ level: "info", event, ...fields }));
}

export function logError(event: string, error: unknown, fields: Fields = {}): void {
  const frames = error instanceof Error ? error.stack?.match(/^ {4}at .*$/gm) : undefined;
  const stack = frames?.map((frame) => frame.trim());
  console.error(JSON.stringify({ level: "error", event, ...fields, error: messageOf(error), stack }));
}
