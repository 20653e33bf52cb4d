import type { Person } from "../keys/support.ts";
import type { Client } from "../support/client.ts";

export const pathOf = ({ workspace }: Person) => `/api/v1/workspaces/${workspace.id}/backup`;

/** The records of each page. */
export async function pagesOf(owner: Person, cursor?: string) {
  const page = await owner.data("GET", `${pathOf(owner)}${cursor ? `?cursor=${cursor}` : ""}`);
  return [page.records, ...(page.next_cursor ? await pagesOf(owner, page.next_cursor) : [])];
}

/** The outcomes of all the pages. */
export async function restore(owner: Person, ...pages: object[][]) {
  const outcomes = [];
  for (const records of pages) {
    outcomes.push(...(await owner.data("POST", `${pathOf(owner)}/restore`, { version: 1, records })).outcomes);
  }
  return outcomes;
}

export async function listAll(client: Client, path: string, cursor = "") {
  const { items, next_cursor } = await client.data("GET", `${path}?limit=500${cursor && `&cursor=${cursor}`}`);
  return [...items, ...(next_cursor ? await listAll(client, path, next_cursor) : [])];
}

export const messagesOf = (client: Client, id: string) => listAll(client, `/api/v1/chat/sessions/${id}/messages`);

export function chat(client: Client, application_id: string | undefined, session_id: string, message: string) {
  return client.data("POST", "/api/v1/chat/completions", { application_id, session_id, message });
}

/** A session's record with `turns` turns, the first of them after `skipped` others. */
export function session(id: string, turns: number, { skipped = 0, content = "Hello" } = {}) {
  const messages = Array.from({ length: 2 * turns }, (_, at) => ({
    ...{ number: 2 * skipped + at + 1, id: crypto.randomUUID(), status: "completed", created_at: 1 },
    ...{ content, details: {}, transcript: null },
  }));
  const application_id = "00000000-0000-4000-8000-000000000000";
  const settings = { title: null, shared: false, created_by: null, created_by_key: null, created_at: 1, updated_at: 2 };
  return { kind: "session", id, application_id, ...settings, memory: null, messages };
}
