import { setTimeout as pause } from "node:timers/promises";
import type { Handler } from "../../test/support/loopback.ts";
import { chunk, fails, says, toolCall } from "../../test/support/provider.ts";
import type { TurnPlan } from "./plan.ts";

const WORD_MS = 12;
export const LAST_MESSAGE = "Still there?";

/** A model that says each turn's words, goes on from those it is shown as already said, and fails as planned. */
export function faultyModel(plans: Map<string, TurnPlan>, onFault: () => void): Handler {
  const calls = new Map<TurnPlan, number>();
  return async (request, response) => {
    const messages: { role: string; content: string | null }[] = request.body?.messages ?? [];
    const asked = messages.findLastIndex(({ role, content }) => role === "user" && plans.has(content ?? ""));
    const plan = plans.get(messages[asked]?.content ?? "");
    if (!plan || messages.at(-1)?.content === LAST_MESSAGE) return says("Ready")(request, response);
    const since = messages.slice(asked + 1);
    if (plan.usesTool && !since.some(({ role }) => role === "tool")) {
      return says(toolCall(plan.name, "act", { turn: plan.name }))(request, response);
    }
    const said = since.map(({ role, content }) => (role === "assistant" ? (content ?? "") : "")).join("");
    const left = plan.words.slice(said.split(";").length - 1);
    const call = calls.get(plan) ?? 0;
    calls.set(plan, call + 1);
    const fault = plan.faults[call];
    if (!fault) return says(...left.flatMap((word) => [() => pause(WORD_MS), word]))(request, response);

    onFault();
    const status = { server_error: 500, rate_limit: 429, rejection: 400, reset: null, cut: null }[fault.kind];
    if (status) return fails(status, "A planned fault", { "retry-after-ms": "20" })(request, response);
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const content of left.slice(0, Math.min(fault.afterWords, left.length - 1))) {
      response.write(chunk({ content }));
      await pause(WORD_MS);
    }
    return fault.kind === "cut" ? response.end('data: {"choices":[{"del') : response.destroy();
  };
}
