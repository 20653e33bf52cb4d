import { logError } from "../platform/log.ts";
import { recheck } from "./admission.ts";
import type { Caller } from "./caller.ts";
import type { Credential, Subject } from "./credential.ts";
import { unwatchCredential, watchCredential } from "./watch.ts";

/** How long a watch outlives its last connection, so that the next turn of a conversation costs no call to the Gate. */
const LINGER_MS = 5_000;
/** A longer delay overflows a timer. No stream lasts that long. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

type Watcher = Parameters<typeof watchCredential>[2];
type Standing = Awaited<ReturnType<typeof recheck>>;

/** An open socket or event stream, which must end when the credential behind it does. */
export interface Connection {
  credential: Credential;
  /** Whether the caller, with the rights it has now, may keep the connection. */
  allows(caller: Caller): boolean;
  /** Told when the credential runs out, each time that may have changed. */
  expiresAt(time: number | null): void;
  end(): void;
}

interface Watched {
  registered: Promise<unknown>;
  /** What the Gate last said of each proof. True until it reports a change. */
  standings: Map<string, Promise<Standing>>;
  linger?: ReturnType<typeof setTimeout>;
}

/** Keeps one object's open connections in step with their credentials. The Gate pushes changes; nothing polls. */
export class CredentialWatch {
  readonly #ctx: DurableObjectState;
  readonly #env: Env;
  readonly #watcher: Watcher;
  readonly #watched = new Map<Subject, Watched>();
  readonly #streams = new Set<Connection>();
  #sockets: () => Connection[] = () => [];

  constructor(ctx: DurableObjectState, env: Env, binding: Watcher["binding"]) {
    this.#ctx = ctx;
    this.#env = env;
    this.#watcher = { binding, objectId: ctx.id.toString() };
  }

  /** Sockets outlive the object's memory, so they are listed when needed rather than held. */
  includeSockets(list: () => Connection[]): void {
    this.#sockets = list;
  }

  /** Watches an event stream until the returned function is called. */
  holdStream(stream: Omit<Connection, "expiresAt">): () => void {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const release = (): boolean => {
      clearTimeout(timer);
      const held = this.#streams.delete(connection);
      if (held) this.release(stream.credential);
      return held;
    };
    const connection: Connection = {
      credential: stream.credential,
      allows: (caller) => stream.allows(caller),
      expiresAt: (time) => {
        clearTimeout(timer);
        if (time === null || !this.#streams.has(connection)) return;
        timer = setTimeout(connection.end, Math.min(time - Date.now(), LONGEST_TIMER_MS));
      },
      end: () => {
        if (release()) stream.end();
      },
    };
    this.#streams.add(connection);
    this.#ctx.waitUntil(this.verify(connection));
    return release;
  }

  /** Starts watching a connection that is already listed, and ends it if its rights went while it was opening. */
  async verify(connection: Connection): Promise<void> {
    const standing = await this.#standing(connection.credential).catch((error: unknown) => {
      // A connection that cannot be watched could not be revoked either.
      logError("credential_watch_failed", error);
      return null;
    });
    if (!standing || !connection.allows(standing.caller)) return connection.end();
    const ends = Math.min(standing.expiresAt ?? Infinity, connection.credential.expiresAt ?? Infinity);
    connection.expiresAt(ends === Infinity ? null : ends);
  }

  /** The caller behind an open connection, with its rights as they are now. */
  async caller(credential: Credential): Promise<Caller | null> {
    return (await this.#standing(credential))?.caller ?? null;
  }

  /** Call when a connection has ended. The watch is dropped once no other needs it. */
  release(credential: Credential): void {
    const { subject } = credential;
    const watched = this.#watched.get(subject);
    const drop = (): void => {
      if (this.#connections(subject).length > 0) return;
      this.#watched.delete(subject);
      // The Gate also forgets a watcher that answers that it holds nothing, so a failure here costs little.
      this.#ctx.waitUntil(unwatchCredential(this.#env, credential, this.#watcher).catch(() => {}));
    };
    clearTimeout(watched?.linger);
    if (watched) watched.linger = setTimeout(drop, LINGER_MS);
    else drop();
  }

  /** The Gate's notice of a change. False when no connection of that subject is held here. */
  async changed(subject: Subject): Promise<boolean> {
    this.#watched.get(subject)?.standings.clear();
    await Promise.all(this.#connections(subject).map((connection) => this.verify(connection)));
    if (this.#connections(subject).length > 0) return true;
    clearTimeout(this.#watched.get(subject)?.linger);
    this.#watched.delete(subject);
    return false;
  }

  #connections(subject: Subject): Connection[] {
    return [...this.#streams, ...this.#sockets()].filter(({ credential }) => credential.subject === subject);
  }

  /** Registers first and reads second, so that no change can fall between the two. */
  #standing(credential: Credential): Promise<Standing> {
    const { subject, proof } = credential;
    const watched: Watched = this.#watched.get(subject) ?? {
      registered: watchCredential(this.#env, credential, this.#watcher),
      standings: new Map(),
    };
    this.#watched.set(subject, watched);
    let standing = watched.standings.get(proof);
    if (!standing) {
      // Tokens of one login share a proof but not an expiry, which `verify` adds for each.
      standing = watched.registered.then(() => recheck(this.#env, { ...credential, expiresAt: null }));
      standing.catch(() => this.#watched.delete(subject));
      watched.standings.set(proof, standing);
    }
    return standing;
  }
}
