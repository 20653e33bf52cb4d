import { type Connection, failureOf } from "./connection.ts";
import type { Model, ModelFailure, ModelListener, ModelReply, ModelRequest } from "./model.ts";
import type { Terms } from "./prices.ts";
import { messageTokens, textTokens } from "./tokens.ts";
import { VENDORS } from "./vendors.ts";
import { chatWire } from "./wires/chat.ts";
import type { Tokens } from "./wires/draft.ts";
import { ReplyReader } from "./wires/reader.ts";
import { fitsResponses, responsesWire } from "./wires/responses.ts";
import type { Wire } from "./wires/wire.ts";

/** How long a body may stay open after `[DONE]`. Reading it to the end lets the connection be used again. */
const LINGER_MS = 100;
/** How OpenAI's newer models refuse tools on Chat Completions. On Azure a deployment's name does not tell which do. */
const WANTS_RESPONSES = /use \/v1\/responses/i;

/** A model that a provider runs. */
export function remoteModel(connection: Connection, name: string, terms: Terms): Model {
  const { vendor, baseUrl, secret } = connection;
  const target = { model: name, vendor, baseUrl, maxOutputTokens: terms.maxOutputTokens };

  let preferred = VENDORS[vendor].wire;

  async function call(request: ModelRequest, listener: ModelListener): Promise<ModelReply> {
    // Whoever serves Responses serves Chat Completions too, so a client's own body goes by the one that can carry it.
    const fits = (): boolean => !request.original || fitsResponses(request.original);
    const wire = preferred === responsesWire && !fits() ? chatWire : preferred;
    const reply = await callOn(wire, request, listener);
    const redirected = reply.failure?.cause === "rejected" && WANTS_RESPONSES.test(reply.failure.message);
    if (!redirected || wire !== chatWire || !fits()) return reply;
    const moved = await callOn(responsesWire, request, listener);
    if (!moved.failure) preferred = responsesWire;
    return moved;
  }

  async function callOn(wire: Wire, request: ModelRequest, listener: ModelListener): Promise<ModelReply> {
    const { signal } = listener;
    const { path, body } = wire.write(request, target);
    const reader = new ReplyReader(wire, name, secret, listener, request.original !== undefined);
    let accepted = false;
    let broken: ModelFailure | undefined;
    let linger: ReturnType<typeof setTimeout> | undefined;
    try {
      const response = await connection.send(path, { body, model: name, whole: request.whole, signal });
      accepted = true;
      for (let bytes = await response.read(); bytes; bytes = await response.read()) {
        reader.push(bytes);
        if (reader.done) linger ??= setTimeout(response.close, LINGER_MS);
        else if (listener.gatherMs && reader.spoke) response.gather(listener.gatherMs);
      }
    } catch (error) {
      if (!reader.done) broken = failureOf(error);
    }
    clearTimeout(linger);
    const { tokens: reported, ...reply } = reader.end(broken);
    // Usage comes last, or never. Without an estimate, leaving just before the end would get past every budget.
    const worked = !reply.failure || reply.text !== "" || reply.reasoning !== "" || (accepted && signal?.aborted);
    const tokens = worked && (broken || !reported) ? atLeast(reported, estimateTokens(request, reply)) : reported;
    reply.usage = tokens && { input: tokens.input, output: tokens.output };
    reply.costUsd = terms.cost(tokens, reply.costUsd);
    return reply;
  }

  const passesThrough = vendor === "openai" || VENDORS[vendor].wire === chatWire;
  return { name, provider: vendor, contextWindow: terms.contextWindow ?? null, passesThrough, call };
}

function atLeast(reported: Tokens | null, estimate: Tokens): Tokens {
  return reported ? { ...reported, output: Math.max(reported.output, estimate.output) } : estimate;
}

function estimateTokens({ messages, tools }: ModelRequest, reply: ModelReply): Tokens {
  return {
    input: messageTokens(messages) + (tools ? textTokens(JSON.stringify(tools)) : 0),
    output: textTokens(reply.text + reply.reasoning + reply.toolCalls.map((call) => call.arguments).join("")),
  };
}
