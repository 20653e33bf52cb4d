import { setTimeout } from "node:timers/promises";
import { afterAll, beforeAll, expect } from "vitest";
import { type Handler, Loopback } from "../support/loopback.ts";
import type { Product } from "../support/product.ts";
import { MODEL, type Provider, says, toolCall } from "../support/provider.ts";
import { allEvents, textOf } from "../support/sse.ts";

export const CALL = ["llm_call_start", "llm_call_end"];
export const ANSWER = ["llm_call_start", "text_chunk", "llm_call_end"];
export const END = ["token_usage", "cost_update", "done"];
export const CALCULATOR = { type: "builtin", name: "calculator" };

/** A reply that makes one native tool call. */
export const calls = (name: string, args: unknown, id = "c1") => says(toolCall(id, name, args));

export function useServer(handler?: Handler): Loopback {
  const server = new Loopback(handler);
  beforeAll(() => server.start());
  afterAll(() => server.stop());
  return server;
}

/** A run's events, with ways to look at them. */
function turnOf(events) {
  const all = events.map(({ type }) => type);
  return {
    events,
    /** How deltas are grouped depends on timing, so a run of them counts once. */
    types: all.filter((type, at) => type !== all[at - 1] || !["text_chunk", "agent_thinking"].includes(type)),
    text: textOf(events),
    status: events.at(-1).data.status,
    data: (name: string) => events.filter(({ type }) => type === name).map(({ data }) => data),
    thinking: events.map(({ type, data }) => (type === "agent_thinking" ? data.content : "")).join(""),
  };
}

/** A workspace that the scripted provider serves. */
export async function newTenant(product: Product, provider: Provider) {
  const owner = await product.signUp();
  await provider.addTo(owner);
  const workspacePath = `/api/v1/workspaces/${owner.workspace.id}`;
  return Object.assign(owner, {
    /** A new application, with one session. */
    async agent(fields: object = {}) {
      const name = crypto.randomUUID();
      const app = await owner.data("POST", "/api/v1/applications", { name, type: "chat", model: MODEL, ...fields });
      const session = await owner.data("POST", "/api/v1/chat/sessions", { application_id: app.id });
      const path = `/api/v1/chat/sessions/${session.id}`;
      const open = (message: string) =>
        owner.fetch("POST", "/api/v1/chat/completions", { session_id: session.id, message, stream: true });
      return {
        app,
        session,
        path,
        open,
        say: async (message: string) => turnOf(await allEvents(open(message))),
        /** The latest run from its first event to its end. */
        replay: async () => turnOf(await allEvents(owner.fetch("GET", `${path}/events`))),
        stored: async () => (await owner.data("GET", `${path}/messages`)).items,
      };
    },

    /** A knowledge base of these documents, by name, once they can be searched. */
    async knowledge(documents: Record<string, string>, fields: object = {}): Promise<string> {
      const { id } = await owner.data("POST", `${workspacePath}/knowledge`, { name: crypto.randomUUID(), ...fields });
      const path = `${workspacePath}/knowledge/${id}/documents`;
      await owner.data("POST", path, { documents: Object.entries(documents).map(([name, text]) => ({ name, text })) });
      while ((await owner.data("GET", `${path}?status=processing`)).items.length > 0) await setTimeout(25);
      return id;
    },

    key: async (fields: object = {}) =>
      product.client((await owner.data("POST", "/api/v1/api-keys", { name: "Key", ...fields })).key),

    secret: (name: string, value: string, hosts: string[]) =>
      owner.data("POST", `${workspacePath}/secrets`, { name, value, hosts }),
  });
}

export type Tenant = Awaited<ReturnType<typeof newTenant>>;

/** One tenant for the enclosing file. */
export function useTenant(product: Product, provider: Provider): Tenant {
  const tenant = {} as Tenant;
  beforeAll(async () => {
    Object.setPrototypeOf(tenant, await newTenant(product, provider));
  });
  return tenant;
}

/** The messages of each request that the provider got. */
export const prompts = (provider: Provider) => provider.requests.map(({ body }) => body.messages);

export const user = (content: unknown) => ({ role: "user", content });
export const assistant = (content: unknown) => ({ role: "assistant", content });
export const system = (content: unknown) => ({ role: "system", content });

export const has = (text: string) => expect.stringContaining(text);
