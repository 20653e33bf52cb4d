import { uuidFromHex } from "../platform/ids.ts";
import type { Conversation } from "./conversation.ts";
import type { MessageRecord } from "./messages.ts";
import type { SessionRow } from "./tables.ts";

const PAGE_MESSAGES = 200;
const PAGE_BYTES = 2 ** 20;

/** A session's record with some of its turns, for a backup. */
export interface SessionPage {
  session: Omit<SessionRow, "revision">;
  memory: unknown;
  /** Whole turns, in order. */
  messages: MessageRecord[];
}

/** `diverged` means that the session here is another one, or has since gone another way. It is left alone. */
export type ImportOutcome = "restored" | "present" | "diverged";

/** `next` is the cursor of the page after this one. */
export function exportPage(chat: Conversation, cursor?: string): (SessionPage & { next: string | null }) | null {
  const { row } = chat.listing;
  if (!row) return null;
  const { items } = chat.messages.page(cursor, PAGE_MESSAGES, "asc");
  const messages: MessageRecord[] = [];
  for (let bytes = 0; bytes < PAGE_BYTES && messages.length + 2 <= items.length; ) {
    const turn = items.slice(messages.length, messages.length + 2).map((item) => ({
      ...item,
      content: chat.present(item).content,
      status: item.status ?? "cancelled",
    }));
    bytes += Buffer.byteLength(JSON.stringify(turn));
    if (bytes > PAGE_BYTES && messages.length > 0) break;
    messages.push(...turn);
  }
  const last = messages.at(-1);
  const next = last && last.number < chat.messages.count ? last.id : null;
  return { session: row, memory: chat.turns.memory, messages, next };
}

/** Appends the turns that the session lacks. A session's pages must come in order, and may come twice. */
export async function importPage(chat: Conversation, page: SessionPage): Promise<ImportOutcome> {
  const { session, messages } = page;
  const { row } = chat.listing;
  const count = row ? chat.messages.count : 0;
  const overlap = messages.findLast(({ number }) => number <= count);
  const added = messages.filter(({ number }) => number > count);
  if (row && row.createdAt !== session.createdAt) return "diverged";
  if (overlap && chat.messages.find(overlap.id)?.number !== overlap.number) return "diverged";
  if (added[0] && added[0].number !== count + 1) return "diverged";
  if (row && added.length === 0) return "present";
  if (!row) {
    chat.save(session);
    chat.listing.save(session, { updatedAt: session.updatedAt, revision: revisionAt(session.updatedAt) });
  }
  chat.turns.memory = page.memory;
  chat.messages.restore(added);
  await chat.listing.sync();
  return "restored";
}

/** Keeps the session's place in lists, which go by the time that a revision starts with. */
function revisionAt(ms: number): string {
  return uuidFromHex(`${ms.toString(16).padStart(12, "0")}${crypto.randomUUID().replaceAll("-", "").slice(12)}`);
}
