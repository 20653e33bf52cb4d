import { isRecord, parseJson } from "../platform/json.ts";
import type { ChatMessage, ToolCall, ToolDefinition } from "../providers/model.ts";
import type { RunEvent } from "../runs/events.ts";
import type { Step } from "../runs/run.ts";
import type { Agent } from "./agent.ts";
import { shortenToLength } from "./context/shorten.ts";
import { LIMITS } from "./limits.ts";
import { schemaMismatch } from "./schema.ts";
import type { Tool, ToolResult } from "./tool.ts";

const APPROVAL_TIMEOUT_MS = 24 * 3_600_000;
const ERROR_MESSAGE_LENGTH = 500;

type IdentifiedCall = ToolCall & { id: string };

/** A call that a person turned down is an error to the model, but nothing went wrong. */
type Outcome = ToolResult & { declined?: boolean };

export function parseArguments(text: string): Record<string, unknown> | undefined {
  const value = text.trim() === "" ? {} : parseJson(text);
  return isRecord(value) ? value : undefined;
}

/** Checks, approves and runs an agent's tool calls. Whatever goes wrong becomes a result that the model can read. */
export class Toolbox {
  readonly definitions: ToolDefinition[];
  readonly #agent: Agent;
  readonly #tools: Tool[];
  readonly #usedIds: Set<string>;

  constructor(agent: Agent, tools: Tool[]) {
    this.#agent = agent;
    this.#tools = tools;
    this.definitions = tools.map(({ name, description, parameters }) => ({ name, description, parameters }));
    const past = agent.memory.turns().flatMap((turn) => turn.messages);
    this.#usedIds = new Set(past.flatMap((message) => (message.role === "tool" ? [message.callId] : [])));
  }

  static async open(agent: Agent): Promise<Toolbox> {
    const tools = await agent.setup.surroundings.tools((problem) => {
      agent.run.once(`unavailable:${problem}`, toolError(problem));
    });
    return new Toolbox(agent, tools);
  }

  /** Some providers send no id, or the same one in every turn, and others then refuse the history. */
  identify(calls: ToolCall[]): IdentifiedCall[] {
    return calls.map((call) => {
      let { id } = call;
      // Nine letters and digits, the only shape that Mistral takes.
      for (let count = 1; !id || this.#usedIds.has(id); count++) id = `call${String(count).padStart(5, "0")}`;
      this.#usedIds.add(id);
      return { ...call, id };
    });
  }

  /** Runs the calls in parallel. With `cutOff`, the reply ended early, so its last call may be incomplete. */
  async run(key: string, calls: IdentifiedCall[], cutOff: boolean): Promise<ChatMessage[]> {
    const announced = calls.map(({ id, name, arguments: text }): RunEvent => {
      const data = { tool_name: name, tool_call_id: id, arguments: parseArguments(text) ?? {} };
      return { type: "agent_tool_call", data };
    });
    this.#agent.run.once(`${key}:calls`, ...announced);
    const results: Promise<ChatMessage>[] = [];
    for (const [index, call] of calls.entries()) {
      const refusal = refusalAt(index, cutOff && index === calls.length - 1);
      results.push(this.#settle(`${key}:${index}`, call, refusal, [...results]));
    }
    return Promise.all(results);
  }

  async #settle(key: string, call: IdentifiedCall, refusal: string | null, earlier: unknown[]): Promise<ChatMessage> {
    const { id, name } = call;
    const outcome = await this.#attempt(key, call, refusal);
    let { content } = outcome;
    if (outcome.sources) {
      // Passages are numbered in the order of the calls, so that a later attempt numbers them alike.
      await Promise.all(earlier);
      content = this.#agent.cite(key, outcome.sources);
    }
    const events: RunEvent[] = outcome.isError && !outcome.declined ? [toolError(`${name}: ${content}`)] : [];
    const data = { tool_name: name, tool_call_id: id, result: content, ...(outcome.isError && { is_error: true }) };
    this.#agent.run.once(`${key}:result`, ...events, { type: "agent_tool_result", data });
    return {
      role: "tool",
      callId: id,
      name,
      content,
      ...(outcome.isError && { content: `Error: ${content}`, isError: true }),
    };
  }

  async #attempt(key: string, call: IdentifiedCall, refusal: string | null): Promise<Outcome> {
    const work = refusal === null ? await this.#prepare(key, call) : failed(refusal);
    // A refusal is a step too: if an earlier attempt did run the call, its result stands.
    return this.#agent.run.step(key, async (step) => (typeof work === "function" ? work(step) : work));
  }

  /** The work to do, or why there is none. */
  async #prepare(key: string, call: IdentifiedCall): Promise<Outcome | ((step: Step) => Promise<Outcome>)> {
    const tool = this.#tools.find(({ name }) => name === call.name);
    if (!tool)
      return failed(`There is no such tool. The tools are: ${this.#tools.map(({ name }) => name).join(", ")}.`);
    const args = parseArguments(call.arguments);
    if (!args) return failed(`The arguments are not a valid JSON object: ${call.arguments.slice(0, 200)}`);
    const mismatch = await schemaMismatch(tool.parameters, args);
    if (mismatch) return failed(`The arguments do not match the tool's schema. ${mismatch}`);
    const objection = tool.requiresApproval ? await this.#objection(key, call, args) : null;
    if (objection) return { ...failed(objection), declined: true };
    return (step) => this.#execute(step, tool, args);
  }

  async #objection(key: string, { id, name }: IdentifiedCall, args: unknown): Promise<string | null> {
    const { run, setup } = this.#agent;
    const request = { kind: "approval", tool_name: name, tool_call_id: id, arguments: args } as const;
    const [answer] = await Promise.all([
      run.ask(`${key}:approval`, request, APPROVAL_TIMEOUT_MS),
      run.step(`${key}:announce`, () => setup.surroundings.announceApproval(key, name).then(() => null)),
    ]);
    if (!answer) return "Nobody approved this call in time, so it was not run.";
    const { approved, reason } = answer.values;
    if (approved === true) return null;
    return `A person declined this call, so it was not run.${reason ? ` Their reason: ${reason}` : ""}`;
  }

  async #execute(step: Step, tool: Tool, args: Record<string, unknown>): Promise<Outcome> {
    const { run, context } = this.#agent;
    run.signal.throwIfAborted();
    if (!tool.readOnly) {
      if (step.interrupted)
        return failed("The call was interrupted by a restart. It may or may not have taken effect.");
      step.commit();
    }
    try {
      const { content, isError, sources } = await tool.call(args, run.signal);
      if (sources) return { content: "", sources: context.admit(sources) };
      return { content: shortenToLength(content, LIMITS.toolResultLength) || "(no output)", isError };
    } catch (error) {
      run.signal.throwIfAborted();
      return failed(error instanceof Error ? error.message : String(error));
    }
  }
}

function refusalAt(index: number, cutOff: boolean): string | null {
  if (cutOff) return "The reply reached its token limit and this call was cut off, so it was not run. Keep it shorter.";
  if (index < LIMITS.parallelCalls) return null;
  return `At most ${LIMITS.parallelCalls} calls run at once, so this one was not. Make it again.`;
}

function failed(content: string): Outcome {
  return { content, isError: true };
}

function toolError(message: string): RunEvent {
  return {
    type: "error",
    data: { code: "tool_error", message: message.slice(0, ERROR_MESSAGE_LENGTH), retrying: true },
  };
}
