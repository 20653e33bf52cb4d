import * as z from "zod";
import { ApiError } from "../platform/errors.ts";
import { Timestamp, timestamp } from "../platform/fields.ts";
import { newId } from "../platform/ids.ts";
import { hasSchema, migrate } from "../platform/object-schema.ts";
import { type Page, toPage } from "../platform/pages.ts";
import { LIMITS } from "./limits.ts";
import type { Incoming } from "./services/service.ts";

const KEEP_MS = LIMITS.deliveryDays * 86_400_000;

const STEPS = [
  `CREATE TABLE deliveries (
     id TEXT PRIMARY KEY, key TEXT NOT NULL UNIQUE, conversation TEXT NOT NULL, status TEXT NOT NULL,
     attempts INTEGER NOT NULL, due_at INTEGER NOT NULL, received_at INTEGER NOT NULL, session_id TEXT, error TEXT, work TEXT
   );
   CREATE INDEX deliveries_pending ON deliveries (conversation, id, due_at) WHERE status = 'pending';
   CREATE INDEX deliveries_age ON deliveries (received_at);`,
];

export const DeliveryReport = z
  .object({
    id: z.string(),
    conversation: z.string(),
    session_id: z.string().nullable(),
    status: z.enum(["pending", "delivered", "failed"]),
    error: z.string().nullable().describe("Why the application gave no answer, or the service did not take it."),
    received_at: Timestamp,
  })
  .meta({ id: "ChannelDelivery" });
export type DeliveryReport = z.infer<typeof DeliveryReport>;

/** What is left to do for a message. Dropped once it is settled, so that only its session keeps what was said. */
export interface Work extends Incoming {
  /** The bodies not yet sent. Absent until the application has answered. */
  unsent?: object[];
  /** Why the bodies hold an apology instead of an answer. */
  problem?: string;
}

type Row = Omit<DeliveryReport, "received_at"> & { attempts: number; due_at: number; received_at: number };

/** One message on its way to being answered. */
export type Delivery = Row & { work: Work };

/** A channel's messages: those that await a reply, and those remembered so that a redelivery is known. */
export class Queue {
  readonly #storage: DurableObjectStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  /** False for a redelivery. */
  add(message: Incoming): boolean {
    migrate(this.#storage, STEPS);
    if (this.#rows("SELECT 1 FROM deliveries WHERE key = ?", message.key).length > 0) return false;
    const full = "SELECT 1 FROM deliveries WHERE status = 'pending' LIMIT 1 OFFSET ?";
    if (this.#rows(full, LIMITS.pendingMessages - 1).length > 0) {
      const problem = `${LIMITS.pendingMessages} messages of this channel already await their reply.`;
      throw new ApiError("rate_limited", problem, { retryAfterSeconds: 30 });
    }
    this.#rows(
      "INSERT INTO deliveries VALUES (?1, ?2, ?3, 'pending', 0, ?4, ?4, NULL, NULL, ?5)",
      ...[newId(), message.key, message.conversation, Date.now(), JSON.stringify(message)],
    );
    return true;
  }

  /** The oldest waiting message of each conversation, which alone may be worked on. The soonest due comes first. */
  heads(): Pick<Row, "id" | "due_at">[] {
    return this.#rows(
      "SELECT min(id) AS id, due_at FROM deliveries WHERE status = 'pending' GROUP BY conversation ORDER BY due_at",
    );
  }

  get(id: string): Delivery | undefined {
    const [row] = this.#rows<Row & { work: string }>("SELECT * FROM deliveries WHERE id = ?", id);
    return row && { ...row, work: JSON.parse(row.work) as Work };
  }

  save({ id, status, attempts, due_at, session_id, error, work }: Delivery): void {
    this.#rows(
      "UPDATE deliveries SET status = ?, attempts = ?, due_at = ?, session_id = ?, error = ?, work = ? WHERE id = ?",
      ...[status, attempts, due_at, session_id, error, status === "pending" ? JSON.stringify(work) : null, id],
    );
  }

  /** Drops what is past its time, answered or not. Returns when the next one will be, or null if none is left. */
  forgetOld(): number | null {
    this.#rows("DELETE FROM deliveries WHERE received_at <= ?", Date.now() - KEEP_MS);
    const [oldest] = this.#rows("SELECT received_at FROM deliveries ORDER BY received_at LIMIT 1");
    return oldest ? oldest.received_at + KEEP_MS : null;
  }

  list(limit: number, cursor = "~"): Page<DeliveryReport> {
    const rows = this.#rows(
      "SELECT id, conversation, session_id, status, error, received_at FROM deliveries WHERE id < ? ORDER BY id DESC LIMIT ?",
      ...[cursor, limit + 1],
    );
    return toPage(rows, limit, (row) => ({ ...row, received_at: timestamp(row.received_at) }));
  }

  #rows<Result extends Record<string, SqlStorageValue> = Row>(query: string, ...values: SqlStorageValue[]): Result[] {
    return hasSchema(this.#storage) ? this.#storage.sql.exec<Result>(query, ...values).toArray() : [];
  }
}
