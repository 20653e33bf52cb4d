import { eq } from "drizzle-orm";
import { database } from "../platform/db.ts";
import { messageOf } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { logError } from "../platform/log.ts";
import { LIMITS } from "./limits.ts";
import { chatSessions, type SessionRow } from "./tables.ts";

const KEY = "session";
/** A busy session's place in lists trails by this much, so that its turns seldom write to D1. */
const SYNC_MS = 5_000;
const IDLE_MS = LIMITS.visitorSessionHours * 3_600_000;

interface Saved {
  row: SessionRow;
  /** The revision that D1 is known to hold. */
  synced?: string;
  /** Deletion has begun, and the alarm will finish it if the request does not. */
  doomed?: boolean;
}

/** A session's own record, kept in its object and copied to the index in D1. */
export class Listing {
  readonly #ctx: DurableObjectState;
  readonly #env: Env;
  #saved: Saved | undefined;
  #syncing: Promise<void> = Promise.resolve();
  #nextSyncAt = 0;

  constructor(ctx: DurableObjectState, env: Env) {
    this.#ctx = ctx;
    this.#env = env;
    this.#saved = ctx.storage.kv.get<Saved>(KEY);
  }

  get row(): SessionRow | undefined {
    return this.#saved?.doomed ? undefined : this.#saved?.row;
  }

  get doomed(): boolean {
    return this.#saved?.doomed === true;
  }

  /** Members' conversations stay. Visitors', one-off ones and names that were never used do not. */
  get expiresAt(): number | null {
    const { row } = this;
    if (!row || (row.kind === "member" && row.applicationId)) return null;
    return row.updatedAt + (row.kind === "ephemeral" ? LIMITS.eventRetentionMinutes * 60_000 : IDLE_MS);
  }

  /** When D1 next needs to be told something. */
  get syncAt(): number | null {
    return this.doomed || this.#stale ? Math.max(this.#nextSyncAt, Date.now() + SYNC_MS) : null;
  }

  get #stale(): boolean {
    const { row } = this;
    return row !== undefined && row.kind !== "ephemeral" && row.revision !== this.#saved?.synced;
  }

  save(
    fields: Omit<SessionRow, "updatedAt" | "revision">,
    stamp = { updatedAt: Date.now(), revision: newId() },
  ): SessionRow {
    const row = { ...fields, ...stamp };
    this.#put({ ...this.#saved, row });
    return row;
  }

  /** Tells D1 in the background, unless it was told a moment ago: then the alarm will. */
  syncSoon(urgent: boolean): void {
    if (urgent || Date.now() >= this.#nextSyncAt) this.#ctx.waitUntil(this.sync());
  }

  /** Never throws. What fails stays stale, for the alarm to try again. */
  sync(): Promise<void> {
    this.#nextSyncAt = Date.now() + SYNC_MS;
    this.#syncing = this.#syncing.then(() => this.#write());
    return this.#syncing;
  }

  /** For the alarm, whose own commit can also record what D1 has been told. */
  async catchUp(): Promise<void> {
    await this.sync();
    if (this.#saved && this.#saved.synced !== this.#ctx.storage.kv.get<Saved>(KEY)?.synced) this.#put(this.#saved);
  }

  /** From here on the session is not found. Gives its key, if it exists. */
  doom(): string | undefined {
    if (this.#saved) this.#put({ ...this.#saved, doomed: true });
    return this.#saved?.row.key;
  }

  /** Takes a doomed session out of the index. The object's storage must be freed next. */
  async remove(): Promise<void> {
    if (!this.#saved) return;
    const { key } = this.#saved.row;
    await this.#syncing;
    await database(this.#env).delete(chatSessions).where(eq(chatSessions.key, key));
    this.#saved = undefined;
  }

  async #write(): Promise<void> {
    const { row } = this;
    if (!row || !this.#stale) return;
    const { applicationId, title, shared, updatedAt, revision } = row;
    try {
      await database(this.#env)
        .insert(chatSessions)
        .values(row)
        .onConflictDoUpdate({ target: chatSessions.key, set: { applicationId, title, shared, updatedAt, revision } });
      // Not worth a commit of its own: after an eviction the same row is merely written again.
      if (this.#saved) this.#saved.synced = revision;
    } catch (error) {
      // The workspace was purged before this session reached the index.
      if (messageOf(error).includes("FOREIGN KEY")) this.#put({ row, doomed: true });
      else logError("session_index_failed", error, { workspace_id: row.workspaceId });
    }
  }

  #put(saved: Saved): void {
    this.#saved = saved;
    this.#ctx.storage.kv.put(KEY, saved);
  }
}
