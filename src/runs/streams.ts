import { can, findMembership } from "../access/caller.ts";
import type { CredentialWatch } from "../access/connections.ts";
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
  readonly #readers = new Set<Reader>();
  readonly #watch: CredentialWatch;
  readonly #page: (after: number) => LoggedEvent[];

  constructor(watch: CredentialWatch, page: (after: number) => LoggedEvent[]) {
    this.#watch = watch;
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
    const reader: Reader = new Reader(run, after, this.#page, () => {
      this.#readers.delete(reader);
      release?.();
    });
    const release = viewer && this.#hold(viewer, reader);
    this.#readers.add(reader);
    void reader.pump();
    return new Response(reader.body, {
      headers: { "Content-Type": "text/event-stream; charset=utf-8", "Cache-Control": "no-cache, no-transform" },
    });
  }

  /** The log has grown. */
  pump(): void {
    for (const reader of this.#readers) void reader.pump();
  }

  /** For the object's method of the same name. False when no connection is open for that subject. */
  credentialChanged(subject: Subject): Promise<boolean> {
    return this.#watch.changed(subject);
  }

  closeAll(message: string): void {
    for (const reader of this.#readers) reader.close({ code: "unavailable", message });
  }

  #hold({ credential, workspaceId, grant }: Viewer, reader: Reader): () => void {
    return this.#watch.holdStream({
      credential,
      allows: (caller) => {
        const workspace = findMembership(caller, workspaceId);
        return workspace !== undefined && can(caller, workspace, grant);
      },
      end: () =>
        reader.close({
          code: "auth_error",
          message: "The credential has expired or lost its rights. The run goes on.",
        }),
    });
  }
}
