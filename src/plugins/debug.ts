import * as z from "zod";
import { Timestamp } from "../platform/fields.ts";
import { LIMITS } from "./limits.ts";

export const DebugMessage = z
  .object({
    type: z.enum(["log", "trace", "step", "variable", "api_call"]),
    data: z.record(z.string(), z.unknown()),
    timestamp: Timestamp,
  })
  .meta({ id: "PluginDebugMessage" });
export type DebugMessage = z.infer<typeof DebugMessage>;

export type DebugNote = Pick<DebugMessage, "type" | "data">;

/** The message for one of `ctx.log`, `trace`, `step` and `variable`. */
export function toNote(name: string, [first, second]: unknown[]): DebugNote {
  switch (name) {
    case "trace":
      return { type: "trace", data: { event: clip(first), data: clip(second) } };
    case "step":
      return { type: "step", data: { name: clip(first), data: clip(second) } };
    case "variable":
      return { type: "variable", data: { name: clip(first), value: clip(second) } };
    default:
      return { type: "log", data: { level: clip(first), message: clip(second) } };
  }
}

/** A large value is shown as the start of its text. */
export function clip(value: unknown): unknown {
  const text = typeof value === "string" ? value : JSON.stringify(value ?? null);
  if (text.length <= LIMITS.debugValueLength) return value ?? null;
  return `${text.slice(0, LIMITS.debugValueLength).toWellFormed()}… (${text.length} characters)`;
}
