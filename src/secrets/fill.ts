import { and, eq } from "drizzle-orm";
import { among, database } from "../platform/db.ts";
import { keyring } from "../platform/keyring.ts";
import { secrets } from "./tables.ts";

export interface Secret {
  value: string;
  hosts: string[];
}

const REFERENCE = /\{\{\s*secrets\.(\w+)\s*\}\}/g;

/** The names that a text refers to as `{{secrets.NAME}}`. */
export function secretNames(text: string): string[] {
  return [...new Set(Array.from(text.matchAll(REFERENCE), ([, name = ""]) => name))];
}

/** A name that the workspace has no secret for is left out. */
export async function loadSecrets(env: Env, workspaceId: string, names: string[]): Promise<Map<string, Secret>> {
  if (names.length === 0) return new Map();
  const keys = await keyring(env);
  const rows = await database(env)
    .select()
    .from(secrets)
    .where(and(eq(secrets.workspaceId, workspaceId), among(secrets.name, names)));
  return new Map(
    rows.map(({ id, name, sealedValue, hosts }) => [name, { value: keys.open(sealedValue, `secret:${id}`), hosts }]),
  );
}

/** Spread into `outbound()`: holds a request to the hosts that all its secrets allow, and scrubs them from the reply. */
export function secretGuard(used: ReadonlyMap<string, Secret>): { secrets: string[]; check(url: URL): string | null } {
  return {
    secrets: Array.from(used.values(), ({ value }) => value),
    check(url) {
      const [name] = [...used].find(([, { hosts }]) => !hosts.some((host) => matches(host, url))) ?? [];
      return name === undefined ? null : `is not among the hosts that the secret ${name} may be sent to`;
    },
  };
}

function matches(entry: string, url: URL): boolean {
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  return [url.hostname, `${url.hostname}:${port}`].some((host) =>
    entry.startsWith("*.") ? host.endsWith(entry.slice(1)) : host === entry,
  );
}
