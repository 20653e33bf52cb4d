import { homedir } from "node:os";
import { join } from "node:path";
import { type Client, createClient, EdgewiseError } from "../client/index.ts";
import { CliError, EXIT, type Values } from "./command.ts";
import { DEFAULT_DATA_FOLDER, readInstance } from "./host/instance.ts";
import { readJsonFile, writePrivateJson } from "./private-file.ts";

export const CONNECTION_FLAGS = {
  url: { type: "string", value: "URL", help: "The server (default: EDGEWISE_URL, the last login, or the local one)" },
  key: {
    type: "string",
    value: "KEY",
    help: "An API key (default: EDGEWISE_API_KEY, or the one saved for that server)",
  },
  workspace: { type: "string", value: "ID", help: "A workspace's id or handle, for a key that reaches several" },
  data: { type: "string", value: "DIR", help: "Use the local instance that keeps its data there" },
} as const;

interface Login {
  url: string;
  key: string;
}

export interface Connection {
  client: Client;
  url: string;
  workspace_id: string;
}

function loginsFile(): string {
  return join(process.env.XDG_CONFIG_HOME ?? join(homedir(), ".config"), "edgewise", "logins.json");
}

/** Newest first. */
function savedLogins(): Login[] {
  return readJsonFile<Login[]>(loginsFile()) ?? [];
}

export function saveLogin(login: Login): string {
  writePrivateJson(loginsFile(), [login, ...savedLogins().filter(({ url }) => url !== login.url)]);
  return loginsFile();
}

export function serverAddress(text: string): string {
  if (!/^https?:\/\//.test(text) || !URL.canParse(text)) {
    throw new CliError(`"${text}" is not an address such as https://edgewise.example.com.`, EXIT.usage);
  }
  return new URL(text).origin;
}

function localLogins(folder: string): Login[] {
  const { url, seeded } = readInstance(folder) ?? {};
  return url && seeded ? [{ url, key: seeded.key }] : [];
}

/** A saved key goes only to the server that it came from. */
function chooseLogin(flags: Values<typeof CONNECTION_FLAGS>): Login {
  const known = flags.data ? localLogins(flags.data) : [...savedLogins(), ...localLogins(DEFAULT_DATA_FOLDER)];
  const named = flags.url ?? process.env.EDGEWISE_URL;
  const url = named ? serverAddress(named) : known[0]?.url;
  const key = flags.key ?? process.env.EDGEWISE_API_KEY ?? known.find((login) => login.url === url)?.key;
  if (url && key) return { url, key };
  const remedy = url ? `Run \`edgewise login --url ${url}\`` : "Run `edgewise dev`, or `edgewise login --url URL`";
  throw new CliError(`Not signed in. ${remedy}.`, EXIT.refused);
}

export async function connect(flags: Values<typeof CONNECTION_FLAGS>): Promise<Connection> {
  const { url, key } = chooseLogin(flags);
  const me = await createClient({ baseUrl: url, apiKey: key, maxRetries: 0 })
    .getMe()
    .catch((error: unknown) => {
      const unreachable = error instanceof EdgewiseError && error.kind === "network";
      throw unreachable ? new CliError(`Nothing answers at ${url}. Is the server running?`, EXIT.unreachable) : error;
    });
  const workspace_id = flags.workspace ?? me.workspace?.id;
  if (!workspace_id) throw new CliError("This key has no default workspace. Name one with --workspace.", EXIT.usage);
  return { client: createClient({ baseUrl: url, apiKey: key, workspaceId: workspace_id }), url, workspace_id };
}
