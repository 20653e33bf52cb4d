import * as z from "zod";
import { LIMITS } from "./limits.ts";

export const Name = z.string().trim().min(1).max(LIMITS.nameLength);
export const Description = z.string().max(LIMITS.descriptionLength);
export const Timestamp = z.string().meta({ format: "date-time" });
export const Deleted = z.object({ id: z.string(), deleted: z.literal(true) }).meta({ id: "Deleted" });

/** Storage holds milliseconds; the API speaks ISO 8601. */
export function timestamp(ms: number): string;
export function timestamp(ms: number | null): string | null;
export function timestamp(ms: number | null): string | null {
  return ms === null ? null : new Date(ms).toISOString();
}
