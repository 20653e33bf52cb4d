import * as z from "zod";
import { Timestamp, timestamp } from "../platform/fields.ts";
import { newId } from "../platform/ids.ts";
import { hasSchema } from "../platform/object-schema.ts";
import { type Page, toPage } from "../platform/pages.ts";
import { LIMITS } from "./limits.ts";
import { ensureSchema } from "./schema.ts";

export interface NewNotification {
  title: string;
  body: string;
  action_url?: string | null;
  /** What happened, for a program to tell: `workflow_completed`, `document_failed` and so on. */
  kind: string;
  /** A second notification with the same key is dropped. */
  key?: string;
}

export const Notification = z
  .object({
    id: z.string(),
    kind: z.string(),
    title: z.string(),
    body: z.string(),
    action_url: z.string().nullable(),
    read: z.boolean(),
    read_at: Timestamp.nullable(),
    created_at: Timestamp,
  })
  .meta({ id: "Notification" });
export type Notification = z.infer<typeof Notification>;

export interface InboxQuery {
  limit: number;
  cursor?: string;
  unread: boolean;
}

type Row = Pick<Notification, "id" | "kind" | "title" | "body" | "action_url"> & {
  created_at: number;
  read_at: number | null;
};

/** One user's stored notifications. */
export class Inbox {
  readonly #storage: DurableObjectStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  /** Null for a repeat. */
  add({ key, kind, title, body, action_url }: NewNotification): Notification | null {
    ensureSchema(this.#storage);
    const [row] = this.#rows(
      "INSERT OR IGNORE INTO notifications VALUES (?, ?, ?, ?, ?, ?, ?, NULL) RETURNING *",
      ...[newId(), key ?? null, kind, clip(title), clip(body), action_url ?? null, Date.now()],
    );
    if (!row) return null;
    this.#rows(
      "DELETE FROM notifications WHERE id <= (SELECT id FROM notifications ORDER BY id DESC LIMIT 1 OFFSET ?)",
      LIMITS.notificationsKept,
    );
    return present(row);
  }

  list({ limit, cursor, unread }: InboxQuery): Page<Notification> {
    const rows = this.#rows(
      "SELECT * FROM notifications WHERE id < ? AND (? = 0 OR read_at IS NULL) ORDER BY id DESC LIMIT ?",
      ...[cursor ?? "~", Number(unread), limit + 1],
    );
    return toPage(rows, limit, present);
  }

  unreadCount(): number {
    return this.#rows<{ n: number }>("SELECT count(*) AS n FROM notifications WHERE read_at IS NULL")[0]?.n ?? 0;
  }

  markRead(id: string): Notification | null {
    const query = "UPDATE notifications SET read_at = coalesce(read_at, ?) WHERE id = ? RETURNING *";
    const [row] = this.#rows(query, Date.now(), id);
    return row ? present(row) : null;
  }

  /** How many were unread. */
  markAllRead(): number {
    return this.#rows("UPDATE notifications SET read_at = ? WHERE read_at IS NULL RETURNING id", Date.now()).length;
  }

  #rows<Result extends Record<string, SqlStorageValue> = Row>(query: string, ...values: SqlStorageValue[]): Result[] {
    return hasSchema(this.#storage) ? this.#storage.sql.exec<Result>(query, ...values).toArray() : [];
  }
}

function clip(text: string): string {
  const max = LIMITS.notificationLength;
  return text.length > max ? `${text.slice(0, max - 1).toWellFormed()}…` : text;
}

function present({ id, kind, title, body, action_url, created_at, read_at }: Row): Notification {
  return {
    id,
    kind,
    title,
    body,
    action_url,
    read: read_at !== null,
    read_at: timestamp(read_at),
    created_at: timestamp(created_at),
  };
}
