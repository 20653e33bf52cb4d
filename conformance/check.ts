import { isDeepStrictEqual } from "node:util";

export interface Check {
  name: string;
  passed: boolean;
  detail: string;
}

/** Passes when `observe` gives exactly the fields of `wanted`. A throw fails this check and no other. */
export async function compare(
  name: string,
  wanted: Record<string, unknown>,
  observe: () => Record<string, unknown> | Promise<Record<string, unknown>>,
): Promise<Check> {
  try {
    const seen = await observe();
    const differences = Object.keys(wanted)
      .filter((field) => !isDeepStrictEqual(seen[field], wanted[field]))
      .map((field) => `${field}: wanted ${brief(wanted[field])}, got ${brief(seen[field])}`);
    return { name, passed: differences.length === 0, detail: differences.join("; ") };
  } catch (error) {
    return { name, passed: false, detail: String(error) };
  }
}

function brief(value: unknown): string {
  return String(JSON.stringify(value)).slice(0, 300);
}
