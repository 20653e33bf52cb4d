import { randomBytes } from "node:crypto";
import { SETTING_NAMES, type SettingName } from "../../platform/setting-names.ts";
import { CliError, EXIT } from "../command.ts";

export type Settings = { [Name in SettingName]?: string };

/** Right for an instance that only this machine can reach. The Worker's own defaults are stricter. */
export const LOCAL_SETTINGS: Settings = {
  SIGNUP: "open",
  CORS_ORIGINS: "loopback",
  ALLOWED_PRIVATE_HOSTS: "localhost:11434,127.0.0.1:11434",
};

export function newSecret(bytes = 32): string {
  return randomBytes(bytes).toString("hex");
}

export function newSecrets(): Settings {
  return { MASTER_KEY: newSecret(), SETUP_TOKEN: newSecret(16), OPERATOR_TOKEN: newSecret() };
}

/** The documented settings and nothing else, so that another program's credentials are never picked up. */
export function settingsFromEnvironment(): Settings {
  return Object.fromEntries(
    SETTING_NAMES.filter((name) => name in process.env).map((name) => [name, process.env[name]]),
  );
}

/** The text of a `.dev.vars` file. Its format has no escapes, so each value gets a quote that it does not hold. */
export function toDevVars(settings: Settings): string {
  const lines = Object.entries(settings).map(([name, value]) => {
    const quote = ["'", "`"].find((mark) => !value.includes(mark));
    if (!quote) throw new CliError(`${name} cannot hold both a single quote and a backtick.`, EXIT.usage);
    return `${name}=${quote}${value}${quote}\n`;
  });
  return lines.join("");
}
