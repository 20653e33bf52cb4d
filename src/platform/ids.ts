import * as z from "zod";

const CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const UUID = /^[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}$/i;
const PREFIXED = /^(?:apikey|workspace|account|profile|aipk|model)_([0-7][0-9A-HJKMNP-TV-Z]{25})$/i;

export type IdPrefix = "apikey" | "workspace" | "account" | "profile" | "aipk" | "model";

let lastTick = 0n;

/**
 * A version-4-shaped UUID that starts with the time, so that lists can page by id alone.
 * An id that grants access by itself must come from `crypto.randomUUID()` instead.
 */
export function newId(): string {
  // The clock stands still during a request in production, so a 12-bit counter keeps the order.
  const tick = BigInt(Date.now()) << 12n;
  lastTick = tick > lastTick ? tick : lastTick + 1n;
  const hex = lastTick.toString(16).padStart(15, "0");
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(12)}${crypto.randomUUID().slice(18)}`;
}

export function uuidFromHex(hex: string): string {
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

/** The same 128 bits, spelled as a prefixed ULID. */
export function prefixedId(prefix: IdPrefix, id: string): string {
  const digits = BigInt(`0x${id.replaceAll("-", "")}`)
    .toString(32)
    .padStart(26, "0");
  return `${prefix}_${Array.from(digits, (digit) => CROCKFORD[Number.parseInt(digit, 32)]).join("")}`;
}

/** The UUID behind either spelling, or null. */
export function parseId(text: string): string | null {
  if (UUID.test(text)) return text.toLowerCase();
  const ulid = PREFIXED.exec(text)?.[1];
  if (!ulid) return null;
  let value = 0n;
  for (const letter of ulid.toUpperCase()) value = value * 32n + BigInt(CROCKFORD.indexOf(letter));
  return uuidFromHex(value.toString(16).padStart(32, "0"));
}

/** Takes either spelling and gives the UUID. `malformed` makes a failure a 400, not a 422. */
export const Id = z
  .string()
  .overwrite((text) => parseId(text) ?? text)
  .refine((text) => UUID.test(text), { message: "is not a valid id", params: { malformed: true } })
  .meta({ format: "uuid" });
