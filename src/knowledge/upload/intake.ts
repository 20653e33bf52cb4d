import type { Actor } from "../../access/caller.ts";
import { OutboundError, outbound } from "../../outbound/fetch.ts";
import { ApiError, isApiError } from "../../platform/errors.ts";
import { brokenRule } from "../../platform/validation.ts";
import type { Replacing } from "../knowledge.ts";
import { LIMITS } from "../limits.ts";
import { baseObject } from "../object.ts";
import { type Arrival, fileKey } from "../originals.ts";
import { Filename, type KnowledgeDocument, type Metadata } from "../schemas.ts";
import type { BaseSettings } from "../tables.ts";
import { filenameIn, percentDecoded } from "./multipart.ts";
import { fileTooLarge, maxUploadBytes, storeFile } from "./store-file.ts";

type Base = Pick<BaseSettings, "id" | "workspaceId">;
type Stored = Pick<Arrival, "file" | "size" | "actor">;

interface TextDocument {
  name: string;
  text: string;
  metadata?: Metadata | undefined;
}

/** A longer text goes to R2, like a file. */
const HELD_TEXT_BYTES = 256 * 1024;
const FETCH_WAIT_MS = 30_000;

/** The originals of one request on their way into a base. */
export class Intake {
  readonly #env: Env;
  readonly #base: Base;
  readonly #actor: Actor;
  readonly #files: string[] = [];

  private constructor(env: Env, base: Base, actor: Actor) {
    this.#env = env;
    this.#base = base;
    this.#actor = actor;
  }

  /** If `work` throws, whatever it stored is freed. */
  static async run<Result>(
    env: Env,
    base: Base,
    actor: Actor,
    work: (intake: Intake) => Promise<Result>,
  ): Promise<Result> {
    const intake = new Intake(env, base, actor);
    try {
      return await work(intake);
    } catch (error) {
      await Promise.allSettled(intake.#files.map((file) => intake.#abandon(file)));
      throw error;
    }
  }

  async file(source: AsyncIterable<Uint8Array> | Uint8Array[]): Promise<Stored> {
    const file = crypto.randomUUID();
    await baseObject(this.#env, this.#base.id).expectFile(file);
    this.#files.push(file);
    const size = await storeFile(this.#env, fileKey(this.#base, file), source);
    if (size === 0) throw new ApiError("unprocessable", "The file is empty.");
    return { file, size, actor: this.#actor };
  }

  async texts(texts: TextDocument[]): Promise<Arrival[]> {
    const arrivals: Arrival[] = [];
    for (const { name, text, metadata } of texts) {
      const bytes = new TextEncoder().encode(text);
      if (bytes.length > maxUploadBytes(this.#env)) throw fileTooLarge(this.#env);
      const held = { file: crypto.randomUUID(), size: bytes.length, actor: this.#actor, bytes };
      const stored = bytes.length > HELD_TEXT_BYTES ? await this.file([bytes]) : held;
      arrivals.push({ ...stored, filename: name, metadata, contentType: "text/plain; charset=utf-8", isText: true });
    }
    return arrivals;
  }

  async url(url: string): Promise<Arrival> {
    const limits = { timeoutMs: FETCH_WAIT_MS, stallMs: FETCH_WAIT_MS, maxBytes: maxUploadBytes(this.#env) };
    const unfetched = (why: string): ApiError => brokenRule({ path: ["url"], message: `could not be fetched. ${why}` });
    try {
      const reply = await outbound(this.#env, url, { ...limits, headers: { "User-Agent": "Edgewise", Accept: "*/*" } });
      try {
        if (!reply.ok) throw unfetched(`The server answered ${reply.status}.`);
        if (Number(reply.headers.get("content-length")) > limits.maxBytes) throw fileTooLarge(this.#env);
        const stored = await this.file(piecesOf(reply.read));
        const filename = nameOf(reply.url || url, reply.headers.get("content-disposition"));
        return { ...stored, filename, url, contentType: reply.headers.get("content-type") ?? "" };
      } finally {
        reply.close();
      }
    } catch (error) {
      if (!(error instanceof OutboundError)) throw error;
      throw error.reason === "too_large" ? fileTooLarge(this.#env) : unfetched(error.message);
    }
  }

  commit(arrivals: Arrival[], replacing: Replacing): Promise<KnowledgeDocument[]> {
    return baseObject(this.#env, this.#base.id).add(arrivals, replacing);
  }

  /** The object decides, because a commit that seemed to fail may have claimed the file. */
  async #abandon(file: string): Promise<void> {
    try {
      await baseObject(this.#env, this.#base.id).abandonFile(file);
    } catch (error) {
      const baseIsGone = isApiError(error) && error.kind === "not_found";
      if (baseIsGone) await this.#env.FILES.delete(fileKey(this.#base, file));
    }
  }
}

async function* piecesOf(read: () => Promise<Uint8Array | null>): AsyncGenerator<Uint8Array> {
  for (let piece = await read(); piece; piece = await read()) yield piece;
}

function nameOf(url: string, disposition: string | null): string {
  const { hostname, pathname } = new URL(url);
  const name = filenameIn(disposition ?? "") ?? percentDecoded(pathname.split("/").findLast(Boolean) ?? "");
  return Filename.safeParse(name.slice(-LIMITS.filenameLength)).data ?? hostname;
}
