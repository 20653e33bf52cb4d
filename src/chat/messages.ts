import { ApiError } from "../platform/errors.ts";
import { timestamp } from "../platform/fields.ts";
import { newId } from "../platform/ids.ts";
import { parseJson } from "../platform/json.ts";
import type { ChatMessage } from "../providers/model.ts";
import type { Failure, FinishReason, RunStatus, Source, TokenUsage } from "../runs/events.ts";
import type { StoredMessage } from "./schemas.ts";

/** A turn is two rows, written together: the user's has an odd number, and its reply the next. */
export const MESSAGE_TABLES = `
  CREATE TABLE messages (
    number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, status TEXT, created_at INTEGER NOT NULL,
    retry_key TEXT, details TEXT NOT NULL, content TEXT NOT NULL, transcript TEXT
  );
  CREATE UNIQUE INDEX messages_retry_key ON messages (retry_key) WHERE retry_key IS NOT NULL;`;

/** Under the platform's 2 MB a row. */
const ROW_BYTES = 1_950_000;
/** Characters read for one page or one prompt, whatever the count asked for. */
const READ_LENGTH = 4_000_000;
const COLUMNS = "number, id, status, created_at AS createdAt, details, content, transcript";

export interface Details {
  userId?: string | null;
  sources?: Source[];
  error?: Failure;
  finishReason?: FinishReason;
  usage?: TokenUsage;
  costUsd?: number | null;
  questions?: string[];
}

export interface MessageRecord {
  number: number;
  id: string;
  /** Null for a reply whose run has not ended. */
  status: RunStatus | null;
  createdAt: number;
  content: string;
  details: Details;
  /** The whole turn as the model saw it, where that is more than the two texts. */
  transcript: ChatMessage[] | null;
}

type Row = Omit<MessageRecord, "details" | "transcript"> & { details: string; transcript: string | null };

function toRecord(row: Row): MessageRecord {
  return { ...row, details: JSON.parse(row.details), transcript: JSON.parse(row.transcript ?? "null") };
}

/** A session's messages. Every read is by key and bounded, so a long history slows nothing. */
export class Messages {
  readonly #sql: SqlStorage;

  constructor(sql: SqlStorage) {
    this.#sql = sql;
  }

  get count(): number {
    return this.#sql.exec<{ last: number | null }>("SELECT max(number) AS last FROM messages").one().last ?? 0;
  }

  /** Stores a user's message and a place for its reply. Gives the reply's id. */
  addTurn(content: string, userId: string | null, retryKey: string | null): string {
    const [messageId, replyId, now] = [newId(), newId(), Date.now()];
    this.#sql.exec(
      `INSERT INTO messages (id, status, created_at, retry_key, details, content)
       VALUES (?, 'completed', ?, ?, ?, ?), (?, NULL, ?, NULL, '{}', '')`,
      ...[messageId, now, retryKey, JSON.stringify({ userId }), content, replyId, now],
    );
    return replyId;
  }

  finish(id: string, reply: Pick<MessageRecord, "status" | "content" | "details" | "transcript">): void {
    let room = ROW_BYTES - Buffer.byteLength(reply.content);
    const ifRoom = (value: unknown): string | null => {
      const json = JSON.stringify(value);
      if (value === null || Buffer.byteLength(json) > room) return null;
      room -= Buffer.byteLength(json);
      return json;
    };
    // The text is what must never be lost, so whatever would overflow the row gives way to it.
    const details = ifRoom(reply.details) ?? JSON.stringify({ ...reply.details, sources: [] });
    this.#sql.exec(
      "UPDATE messages SET status = ?, details = ?, content = ?, transcript = ? WHERE id = ?",
      ...[reply.status, details, reply.content, ifRoom(reply.transcript), id],
    );
  }

  find(id: string): MessageRecord | undefined {
    return this.#read("WHERE id = ?", id)[0];
  }

  /** The user's message that a reply answers. */
  questionOf(replyId: string): MessageRecord | undefined {
    return this.#read("WHERE number = (SELECT number - 1 FROM messages WHERE id = ?)", replyId)[0];
  }

  /** The message that was sent with this key, and its reply. */
  turnWithKey(retryKey: string): MessageRecord[] {
    const first = "(SELECT number FROM messages WHERE retry_key = ?)";
    return this.#read(`WHERE number >= ${first} ORDER BY number LIMIT 2`, retryKey);
  }

  /** The messages after the one with id `cursor` or, with `desc`, those before it. */
  page(cursor: string | undefined, limit: number, order: "asc" | "desc"): { items: MessageRecord[]; more: boolean } {
    const end = this.count + 1;
    const from = cursor === undefined ? { asc: 0, desc: end }[order] : this.find(cursor)?.number;
    if (from === undefined) throw new ApiError("not_found", "The message to list from is not in this session.");
    const clause = order === "asc" ? "> ? ORDER BY number" : "< ? ORDER BY number DESC";
    const items = this.#read(`WHERE number ${clause} LIMIT ?`, from, limit);
    const last = items.at(-1)?.number;
    return { items, more: last !== undefined && last !== (order === "asc" ? end - 1 : 1) };
  }

  /** The last turns that were answered, oldest first. One that got nowhere is left out, or it would fail again. */
  recent(turnCount: number): { number: number; messages: ChatMessage[] }[] {
    const turns: { number: number; messages: ChatMessage[] }[] = [];
    let length = 0;
    const rows = this.#sql.exec<{ number: number; question: string; answer: string; transcript: string | null }>(
      `SELECT reply.number, asked.content AS question, reply.content AS answer, reply.transcript
       FROM messages reply CROSS JOIN messages asked ON asked.number = reply.number - 1
       WHERE reply.number % 2 = 0 AND (reply.status = 'completed' OR reply.content != '' OR reply.transcript IS NOT NULL)
       ORDER BY reply.number DESC LIMIT ?`,
      turnCount,
    );
    for (const { number, question, answer, transcript } of rows) {
      length += transcript?.length ?? question.length + answer.length;
      if (length > READ_LENGTH) break;
      const plain = [
        { role: "user", content: question },
        { role: "assistant", content: answer },
      ];
      turns.unshift({ number: number / 2, messages: transcript ? JSON.parse(transcript) : plain });
    }
    return turns;
  }

  /** Puts back exported messages. One that is already here is left alone, so a page can be sent twice. */
  restore(records: MessageRecord[]): void {
    for (const { number, id, status, createdAt, details, content, transcript } of records) {
      this.#sql.exec(
        "INSERT OR IGNORE INTO messages VALUES (?, ?, ?, ?, NULL, ?, ?, ?)",
        ...[number, id, status ?? "failed", createdAt, JSON.stringify(details), content],
        transcript && JSON.stringify(transcript),
      );
    }
  }

  #read(clause: string, ...values: SqlStorageValue[]): MessageRecord[] {
    const records: MessageRecord[] = [];
    let length = 0;
    for (const row of this.#sql.exec<Row>(`SELECT ${COLUMNS} FROM messages ${clause}`, ...values)) {
      records.push(toRecord(row));
      length += row.content.length + row.details.length + (row.transcript?.length ?? 0);
      if (length > READ_LENGTH) break;
    }
    return records;
  }
}

export function presentMessage(record: MessageRecord): StoredMessage {
  const { details, transcript } = record;
  return {
    id: record.id,
    role: record.number % 2 === 1 ? "user" : "assistant",
    content: record.content,
    status: record.status ?? "failed",
    finish_reason: details.finishReason ?? null,
    sources: details.sources ?? [],
    user_id: details.userId ?? null,
    error: details.error ?? null,
    usage: details.usage ?? null,
    cost_usd: details.costUsd ?? null,
    tool_calls: toolCallsOf(transcript ?? []),
    created_at: timestamp(record.createdAt),
  };
}

function toolCallsOf(transcript: ChatMessage[]): StoredMessage["tool_calls"] {
  const results = new Map(transcript.flatMap((entry) => (entry.role === "tool" ? [[entry.callId, entry]] : [])));
  return transcript
    .flatMap((entry) => (entry.role === "assistant" ? (entry.toolCalls ?? []) : []))
    .map((call) => ({
      tool_call_id: call.id,
      tool_name: call.name,
      arguments: parseJson(call.arguments) ?? call.arguments,
      result: results.get(call.id)?.content ?? "",
      is_error: results.get(call.id)?.isError ?? false,
    }));
}
