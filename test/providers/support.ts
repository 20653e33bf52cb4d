import OpenAI from "openai";
import type { Handler } from "../support/loopback.ts";
import type { Product } from "../support/product.ts";
import { chunk, type Provider } from "../support/provider.ts";

export const HI = [{ role: "user" as const, content: "Hi" }];

export function openaiFor(client: { url: string; token?: string }, options: object = {}): OpenAI {
  const baseURL = `${client.url}/v1`;
  return new OpenAI({ baseURL, apiKey: client.token, organization: null, project: null, maxRetries: 0, ...options });
}

/** A new tenant whose one provider key points at `provider`. */
export async function tenantOf(product: Product, provider: Provider, spec: object = {}) {
  const owner = await product.signUp();
  const providerKey = await provider.addTo(owner, spec);
  const root = `/v1/workspaces/${owner.workspace.id}`;
  const models = async () =>
    (await owner.data("GET", `${root}/models?limit=100&aiProviderKeyId=${providerKey.metadata.id}`)).items;
  provider.script();
  return { owner, providerKey, root, models, openai: openaiFor(owner) };
}

/** Answers with these server-sent events. A string goes out as it is. */
export function streams(...events: (object | string)[]): Handler {
  return (_, response) => {
    const frame = (event) => `${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`;
    response.writeHead(200, { "content-type": "text/event-stream" });
    response.end(events.map((event) => (typeof event === "string" ? event : frame(event))).join(""));
  };
}

export function answers(body: unknown, status = 200): Handler {
  return (_, response) => response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}

export function completion(message: object, more: object = {}) {
  return {
    id: "chatcmpl-upstream",
    object: "chat.completion",
    created: 1,
    model: "scripted-model-0101",
    choices: [{ index: 0, message: { role: "assistant", ...message }, finish_reason: "stop" }],
    usage: { prompt_tokens: 10, completion_tokens: 5, total_tokens: 15 },
    ...more,
  };
}

/** Goes on until the product hangs up. */
export const rambles: Handler = (_, response) => {
  response.writeHead(200, { "content-type": "text/event-stream" });
  const timer = setInterval(() => response.write(chunk({ content: "and on " })), 20);
  response.on("close", () => clearInterval(timer));
};
