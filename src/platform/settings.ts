import { ApiError } from "./errors.ts";
import type { SettingName } from "./setting-names.ts";

/** A positive number. A mistyped value is refused, since a silent default could lift a limit. */
export function numberSetting(env: Env, name: SettingName, fallback: number): number {
  const text = env[name];
  if (text === undefined || text === "") return fallback;
  const value = Number(text);
  if (!Number.isFinite(value) || value <= 0) {
    throw new ApiError("unavailable", `The setting ${name} must be a positive number.`);
  }
  return value;
}

/** A comma-separated list. */
export function listSetting(env: Env, name: SettingName): string[] {
  return (env[name] ?? "")
    .split(",")
    .map((entry) => entry.trim())
    .filter(Boolean);
}
