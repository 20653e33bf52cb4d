import { ApiError } from "../platform/errors.ts";
import type { Address } from "./address.ts";
import type { Conversation } from "./conversation.ts";
import type { MessageRecord } from "./messages.ts";
import type { SessionRow } from "./tables.ts";

const PAGE_MESSAGES = 200;

/** A part of a session, for a backup. The pages of a session can be imported in any order, and twice. */
export interface SessionPage {
  session: Pick<SessionRow, "applicationId" | "title" | "shared" | "createdBy" | "createdByKey" | "createdAt">;
  memory: unknown;
  messages: MessageRecord[];
  /** The cursor of the next page. */
  next: string | null;
}

export function exportPage(chat: Conversation, cursor: string | undefined): SessionPage | null {
  const { row } = chat.listing;
  if (!row) return null;
  const { applicationId, title, shared, createdBy, createdByKey, createdAt } = row;
  const { items, more } = chat.messages.page(cursor, PAGE_MESSAGES, "asc");
  return {
    session: { applicationId, title, shared, createdBy, createdByKey, createdAt },
    memory: chat.turns.memory,
    messages: items.map((item) => ({
      ...item,
      content: chat.present(item).content,
      status: item.status ?? "cancelled",
    })),
    next: (more && items.at(-1)?.id) || null,
  };
}

export async function importPage(chat: Conversation, address: Address, page: SessionPage): Promise<void> {
  const { row } = chat.listing;
  if (row && row.createdAt !== page.session.createdAt) {
    throw new ApiError("conflict", `Another session already has the id ${address.sessionId}.`);
  }
  if (!row) {
    const { applicationId, title, shared, createdBy, createdByKey, createdAt } = page.session;
    chat.save({ ...chat.newRow(address), applicationId, title, shared, createdBy, createdByKey, createdAt });
    chat.turns.memory = page.memory;
  }
  chat.messages.restore(page.messages);
  await chat.listing.sync();
}
