import type { Client, Schemas } from "../client/index.ts";
import { CliError, EXIT } from "./command.ts";

export const APP_FLAG = {
  app: { type: "string", value: "NAME", help: "An application's name or id (default: the newest)" },
} as const;

export async function findNamed<Item extends { id: string; name: string }>(
  items: AsyncIterable<Item>,
  name: string,
): Promise<Item | undefined> {
  for await (const item of items) if (item.id === name || item.name === name) return item;
  return undefined;
}

export async function chooseApplication(client: Client, name: string | undefined): Promise<Schemas.Application> {
  const { items } = await client.listApplications({ limit: 20 });
  const chosen = name === undefined ? items[0] : await findNamed(client.listApplications(), name);
  if (chosen) return chosen;
  if (items.length === 0) throw new CliError("This workspace has no application yet. Try `edgewise chat --file FILE`.");
  throw new CliError(
    `No application is named "${name}". There are: ${items.map((app) => app.name).join(", ")}.`,
    EXIT.usage,
  );
}

/** The knowledge base of this name, created if need be. */
export async function ensureBase(client: Client, workspace_id: string, name: string): Promise<string> {
  const existing = await findNamed(client.listKnowledgeBases({ workspace_id }), name);
  return (existing ?? (await client.createKnowledgeBase({ workspace_id, name }))).id;
}
