import * as z from "zod";
import { searchKnowledge } from "../../knowledge/search.ts";
import { OutboundError } from "../../outbound/fetch.ts";
import { database } from "../../platform/db.ts";
import { ApiError, isApiError } from "../../platform/errors.ts";
import { logError } from "../../platform/log.ts";
import { validate } from "../../platform/validation.ts";
import type { Scope } from "../../runs/scope.ts";
import { LIMITS as SANDBOX } from "../../sandbox/limits.ts";
import type { Host } from "../../sandbox/run.ts";
import { clip, type DebugNote, toNote } from "../debug.ts";
import type { Permissions } from "../definition.ts";
import { LIMITS } from "../limits.ts";
import type { Plugin } from "../tables.ts";
import { FetchOptions, PluginFetch } from "./fetch.ts";
import { askModel, LlmRequest } from "./llm.ts";
import { PluginStorage } from "./storage.ts";

const Keyed = z.object({ key: z.string().min(1).max(LIMITS.storageKeyLength) });
const Prefixed = z.object({ prefix: z.string().max(LIMITS.storageKeyLength) });
const Sleep = z.object({ ms: z.number().min(0).max(SANDBOX.wallMs) });
const Fetch = z.object({ url: z.string(), options: FetchOptions });
const Search = z.object({
  query: z.string().min(1).max(LIMITS.queryLength),
  options: z.object({ top_k: z.number().int().min(1).max(LIMITS.searchResults).optional() }),
});

/** What the debug socket shows of a call. Never its headers, query or body: they may hold a credential. */
type Shown = Record<string, unknown>;

/** The outside of `ctx`, for one run: checks each call against the plugin's permissions, makes it and reports it. */
export class PluginHost implements Host {
  readonly #env: Env;
  readonly #scope: Scope;
  readonly #permissions: Permissions;
  readonly #debug: (note: DebugNote) => void;
  readonly #http: PluginFetch;
  readonly #storage: PluginStorage;
  #llmCalls = 0;

  constructor(env: Env, plugin: Pick<Plugin, "id" | "permissions">, scope: Scope, debug: (note: DebugNote) => void) {
    this.#env = env;
    this.#scope = scope;
    this.#permissions = plugin.permissions;
    this.#debug = debug;
    this.#http = new PluginFetch(env, scope.workspaceId, plugin.permissions.fetch ?? []);
    this.#storage = new PluginStorage(database(env), plugin.id);
  }

  note(name: string, args: unknown[]): void {
    this.#debug(toNote(name, args));
  }

  async call(name: string, args: unknown[], signal: AbortSignal): Promise<unknown> {
    if (name === "sleep") return scheduler.wait(validate(Sleep, { ms: args[0] }).ms, { signal });
    const startedAt = Date.now();
    const shown: Shown = { api: name };
    try {
      return await this.#perform(name, args, signal, shown);
    } catch (error) {
      const known = isApiError(error) || error instanceof OutboundError;
      if (!known) logError("plugin_call_failed", error, { workspace_id: this.#scope.workspaceId });
      const message = `ctx.${name}: ${known ? error.message : "The call failed. Please try again."}`;
      shown.error = clip(message);
      throw new Error(message);
    } finally {
      this.#debug({ type: "api_call", data: { ...shown, duration_ms: Date.now() - startedAt } });
    }
  }

  async #perform(name: string, [first, second]: unknown[], signal: AbortSignal, shown: Shown): Promise<unknown> {
    if (name === "fetch") {
      const { url, options } = validate(Fetch, { url: first, options: second });
      const address = URL.parse(url);
      Object.assign(shown, { method: options.method, url: clip(address && address.origin + address.pathname) });
      this.#permission("fetch");
      const result = await this.#http.fetch(url, options, signal);
      shown.status = result.status;
      return result;
    }
    if (name === "llm") {
      const models = this.#permission("llm");
      if (++this.#llmCalls > LIMITS.llmCalls) {
        throw new ApiError("rate_limited", `One run may call a model ${LIMITS.llmCalls} times.`);
      }
      const result = await askModel(this.#env, this.#scope, models, validate(LlmRequest, first), signal);
      Object.assign(shown, { model: result.model, usage: result.usage, cost_usd: result.cost_usd });
      return result;
    }
    if (name === "knowledge.search") {
      const bases = this.#permission("knowledge");
      const { query, options } = validate(Search, { query: first, options: second });
      const { results } = await searchKnowledge(this.#env, this.#scope.workspaceId, bases, {
        query,
        topK: options.top_k,
        payer: this.#scope,
      });
      shown.results = results.length;
      return results;
    }
    this.#permission("storage");
    if (name === "storage.list") return this.#storage.list(validate(Prefixed, { prefix: first }).prefix);
    const { key } = validate(Keyed, { key: first });
    shown.key = key;
    if (name === "storage.set") return this.#storage.set(key, second);
    return name === "storage.delete" ? this.#storage.delete(key) : this.#storage.get(key);
  }

  #permission<Name extends keyof Permissions>(name: Name): Exclude<Permissions[Name], false | undefined> {
    const granted = this.#permissions[name];
    if (!granted) throw new ApiError("forbidden", `The plugin does not have the ${name} permission.`);
    return granted as Exclude<Permissions[Name], false | undefined>;
  }
}
