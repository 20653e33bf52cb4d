import type { ChatMessage, Model } from "../providers/model.ts";
import type { ErrorCode, Source, TokenUsage } from "../runs/events.ts";
import { Agent, asAnswer } from "./agent.ts";
import { type AgentMode, modeOf } from "./config.ts";
import { turnRecord } from "./context/history.ts";
import { TurnFailure } from "./failure.ts";
import { isExtractive } from "./model-calls.ts";
import { chainOfThought } from "./modes/chain-of-thought.ts";
import { functionCalling } from "./modes/function-calling.ts";
import { react } from "./modes/react.ts";
import { reflection } from "./modes/reflection.ts";
import { standard } from "./modes/standard.ts";
import { treeOfThoughts } from "./modes/tree-of-thoughts.ts";
import type { TurnSetup } from "./setup.ts";
import { suggestQuestions } from "./suggestions.ts";

export interface TurnResult {
  /** This turn, for the history of later ones. */
  messages: ChatMessage[];
  text: string;
  sources: Source[];
  usage: TokenUsage;
  costUsd: number | null;
  memory: unknown;
  /** The answer stopped at the limit on its tokens. */
  cutOff?: boolean;
  /** Its `error` event has been emitted. */
  failure?: { code: ErrorCode; message: string };
}

const MODES: Record<AgentMode, (agent: Agent) => Promise<void>> = {
  standard,
  chain_of_thought: chainOfThought,
  react,
  function_calling: functionCalling,
  reflection,
  tree_of_thoughts: treeOfThoughts,
};

/** Runs one turn. A failure or a cancel gives a result too, holding what was said until then. */
export async function respond(setup: TurnSetup): Promise<TurnResult> {
  let agent: Agent | undefined;
  try {
    const models = await setup.surroundings.models();
    agent = new Agent(setup, models);
    agent.context.requireRoom();
    await answer(agent, models);
    await followUp(agent);
    return finish(agent);
  } catch (error) {
    agent ??= new Agent(setup, []);
    if (setup.run.signal.aborted) return finish(agent);
    if (error instanceof TurnFailure) return finish(agent, { code: error.code, message: error.message });
    throw error;
  }
}

/** `builtin/extractive` can only quote, so wherever it answers, it does so in one call after a search. */
async function answer(agent: Agent, models: Model[]): Promise<void> {
  const mode = modeOf(agent.config);
  const quoter = models.find(isExtractive);
  if (mode === "standard" || quoter === models[0]) {
    await standard(agent, models);
  } else {
    try {
      await MODES[mode](agent);
    } catch (error) {
      if (!quoter || agent.calls.text || !(error instanceof TurnFailure)) throw error;
      agent.run.once("fallback", { type: "error", data: { code: error.code, message: error.message, retrying: true } });
      if (!agent.context.passages) await agent.retrieve();
      await agent.ask("quote", { read: asAnswer }, [quoter]);
    }
  }
  if (agent.calls.text.trim()) return;
  const cause = agent.lastReply?.finish === "length" ? " It reached max_tokens before it wrote an answer." : "";
  throw new TurnFailure("provider_error", `The model returned an empty reply.${cause}`);
}

async function followUp(agent: Agent): Promise<void> {
  const turn = turnRecord(agent.setup.message, [], agent.calls.text);
  const questions = agent.config.suggested_questions ? await suggestQuestions(agent.aside, turn) : [];
  if (questions.length > 0) agent.run.once("questions", { type: "suggested_questions", data: { questions } });
  await agent.memory.update(turn);
}

function finish(agent: Agent, failure?: TurnResult["failure"]): TurnResult {
  const { run, calls, toolUse, setup } = agent;
  const { usage, costUsd, model } = calls.totals();
  if (model !== undefined) {
    run.once(
      "usage",
      { type: "token_usage", data: usage },
      { type: "cost_update", data: { cost_usd: costUsd, model } },
    );
  }
  if (failure) run.once("failure", { type: "error", data: failure });
  return {
    messages: turnRecord(setup.message, toolUse, calls.text.slice(agent.saidWithTools).trimStart()),
    text: calls.text,
    sources: agent.citations.sources,
    usage,
    costUsd,
    memory: agent.memory.stored,
    cutOff: agent.lastReply?.finish === "length",
    failure,
  };
}
