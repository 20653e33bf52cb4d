import { randomBytes } from "node:crypto";
import * as z from "zod";
import { assertCallable } from "../outbound/fetch.ts";
import { randomToken } from "../platform/crypto.ts";
import type { FieldIssue } from "../platform/errors.ts";
import { Name } from "../platform/fields.ts";
import { keyring } from "../platform/keyring.ts";
import { brokenRule } from "../platform/validation.ts";
import type { ChannelRow } from "./tables.ts";

type Type = ChannelRow["type"];
type Rule = [pattern: RegExp, message: string];

const PRINTABLE: Rule = [/^[!-~]{8,256}$/, "must be 8 to 256 characters without spaces"];

/** The fields that each type takes. Credentials go into a header or a path, so their form is checked. */
const FORMS: Record<Type, { url: "reply_url" | "api_url"; signing_secret: Rule; bot_token?: Rule }> = {
  webhook: {
    url: "reply_url",
    signing_secret: [
      /^whsec_([A-Za-z0-9+/]{4}){8,21}([A-Za-z0-9+/][AQgw]==|[A-Za-z0-9+/]{2}[AEIMQUYcgkosw048]=)?$/,
      "must be whsec_ and then 24 to 64 bytes in base64",
    ],
  },
  slack: { url: "api_url", signing_secret: PRINTABLE, bot_token: PRINTABLE },
  telegram: {
    url: "api_url",
    signing_secret: [/^[\w-]{16,256}$/, "must be 16 to 256 letters, digits, _ and -"],
    bot_token: [/^\d{1,20}:[\w-]{8,200}$/, "must be a bot's token, such as 123456:ABC-DEF1234"],
  },
};

export const ChannelSettings = z.object({
  name: Name.optional(),
  enabled: z.boolean().optional(),
  signing_secret: z.string().optional().describe("Slack's signing secret. For the other types one is made if absent."),
  bot_token: z.string().optional().describe("For Slack and Telegram."),
  api_url: z
    .string()
    .nullish()
    .describe("Replaces the address of Slack's or Telegram's API. Send `bot_token` with it."),
  reply_url: z
    .string()
    .nullish()
    .describe("Where a webhook channel posts replies. Without it, the request waits for one."),
});
export type ChannelSettings = z.infer<typeof ChannelSettings>;

/** Slack issues its own. */
export function newSigningSecret(type: Type): string | undefined {
  if (type === "slack") return undefined;
  return type === "webhook" ? `whsec_${randomBytes(32).toString("base64")}` : randomToken();
}

/** Checks settings for a new channel or against the `current` one, and gives the columns that they change. */
export async function toColumns(
  env: Env,
  { id, type }: Pick<ChannelRow, "id" | "type">,
  settings: ChannelSettings,
  current?: ChannelRow,
): Promise<Partial<ChannelRow>> {
  const form = FORMS[type];
  const url = settings[form.url];
  const given = url && form.url === "api_url" ? url.replace(/\/$/, "") : url;
  const address = given === undefined ? (current?.url ?? null) : given;
  const moved = current !== undefined && address !== current.url;
  const issues: FieldIssue[] = [];
  const fault = (field: string, message: string): number => issues.push({ path: [field], message });
  for (const field of ["api_url", "reply_url"] as const) {
    if (field !== form.url && settings[field]) fault(field, `does not apply to a ${type} channel`);
  }
  for (const field of ["signing_secret", "bot_token"] as const) {
    const [value, rule] = [settings[field], form[field]];
    if (value !== undefined && !rule?.[0].test(value)) fault(field, rule?.[1] ?? `does not apply to a ${type} channel`);
    if (value === undefined && rule && !current) fault(field, `is required for a ${type} channel`);
  }
  // Otherwise whoever may edit the channel could have its stored token sent to a server of their own.
  if (moved && form.bot_token && !settings.bot_token) fault("bot_token", "must be sent again when api_url changes");
  if (issues.length > 0) throw brokenRule(...issues);
  if (typeof url === "string") assertCallable(env, url, [form.url]);

  const keys = await keyring(env);
  const seal = (text: string | undefined): string | undefined => text && keys.seal(text, `channel:${id}`);
  return {
    name: settings.name,
    enabled: settings.enabled,
    // A token is written with the address that it was given for, so that two edits at once cannot mix them.
    url: !current || moved || settings.bot_token ? address : undefined,
    sealedSigningSecret: seal(settings.signing_secret),
    sealedBotToken: seal(settings.bot_token),
  };
}
