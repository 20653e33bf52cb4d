import type { Credential, Subject } from "../access/credential.ts";
import type { Grant } from "../access/grants.ts";
import { ApiError } from "../platform/errors.ts";
import type { LoggedEvent } from "./events.ts";
import { LIMITS } from "./limits.ts";
import { Reader } from "./reader.ts";
import type { RunRecord } from "./store.ts";

/** Who reads a stream. It ends with `auth_error` when the credential ends or loses `grant` in the workspace. */
export interface Viewer {
  credential: Credential;
  workspaceId: string;
  grant: Grant;
}

/** The id in a request's `Last-Event-ID` header, or else in the given query value. */
export function lastEventIdOf(request: Request, fromQuery?: string): number | undefined {
  const text = request.headers.get("last-event-id") || fromQuery;
  if (!text) return undefined;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new ApiError("invalid", "Invalid request: Last-Event-ID must be the id of an event, a whole number.");
}

/** The open event streams of one object. */
export class Streams {
  readonly #readers = new Map<Reader, Viewer | null>();
  readonly #page: (after: number) => LoggedEvent[];

  constructor(page: (after: number) => LoggedEvent[]) {
    this.#page = page;
  }

  /** Refuses when the object has all the streams it may have. */
  requireRoom(): void {
    if (this.#readers.size < LIMITS.streamsPerObject) return;
    throw new ApiError("rate_limited", `At most ${LIMITS.streamsPerObject} event streams can be open here at once.`);
  }

  open(run: RunRecord, after: number, viewer: Viewer | null): Response {
    if (run.doneId !== null && after >= run.doneId) return new Response(null, { status: 204 });
    this.requireRoom();
    const reader: Reader = new Reader(run, after, this.#page, () => this.#readers.delete(reader));
    this.#readers.set(reader, viewer);
    void reader.pump();
    return new Response(reader.body, {
      headers: { "Content-Type": "text/event-stream; charset=utf-8", "Cache-Control": "no-cache, no-transform" },
    });
  }

  /** The log has grown. */
  pump(): void {
    for (const reader of this.#readers.keys()) void reader.pump();
  }

  /** For the object's method of the same name. False when no stream is open for that subject. */
  async credentialChanged(subject: Subject): Promise<boolean> {
    return [...this.#readers.values()].some((viewer) => viewer?.credential.subject === subject);
  }

  closeAll(message: string): void {
    for (const reader of this.#readers.keys()) reader.close({ code: "internal_error", message });
  }
}
