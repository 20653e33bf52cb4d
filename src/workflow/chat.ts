import { database } from "../platform/db.ts";
import { isApiError } from "../platform/errors.ts";
import { isRecord } from "../platform/json.ts";
import { logError } from "../platform/log.ts";
import type { Source } from "../runs/events.ts";
import type { TurnInput, TurnResult } from "../turns/turn.ts";
import { type Definition, loadDefinition } from "./definitions.ts";
import type { Pace } from "./engine/activity.ts";
import type { Entry, Recorder } from "./engine/contract.ts";
import { Engine } from "./engine/engine.ts";
import { NO_USAGE } from "./engine/records.ts";
import { closingEvents, type Verdict } from "./engine/verdict.ts";
import { despiteResets } from "./executions/object.ts";
import type { Values } from "./executions/schema.ts";
import { checkValues, startExecution } from "./executions/start.ts";
import { planGraph } from "./graph/plan.ts";
import { asText } from "./graph/template.ts";
import { isRequired, type Variable } from "./graph/variables.ts";
import { realWorld } from "./nodes/world.ts";

export interface WorkflowTurn extends Pick<TurnInput, "env" | "run" | "scope" | "waitUntil" | "conversation"> {
  workflowId: string;
  sessionId: string;
  /** The name of the session's object. */
  sessionKey: string;
  message: string;
  inputs?: Values;
  /** The text that the run has streamed so far, before a restart too. */
  said(): string;
}

interface Opened {
  id: string;
  definition: Definition;
  inputs: Values;
  at: number;
}

/** Answers one message of a `workflow` application, in the session's own run. It never emits `done`. */
export async function runWorkflowTurn(turn: WorkflowTurn): Promise<TurnResult> {
  const { env, run, scope, waitUntil, conversation, said } = turn;
  const reply = (result: Partial<TurnResult>): TurnResult => ({
    messages: [
      { role: "user", content: turn.message },
      { role: "assistant", content: said() },
    ],
    text: said(),
    sources: [],
    usage: NO_USAGE,
    costUsd: null,
    memory: conversation.memory,
    ...result,
  });
  const failing = (message: string): Pick<TurnResult, "failure"> => {
    const failure = { code: "tool_error" as const, message };
    run.once("workflow:error", { type: "error", data: failure });
    return { failure };
  };

  const opened = await open(turn).catch((error: unknown) => {
    if (isApiError(error)) return error.message;
    throw error;
  });
  if (typeof opened === "string") return reply(failing(opened));
  const { id, definition, inputs, at } = opened;
  const recorder = new RemoteRecorder(env, id);
  const world = realWorld({ env, scope, waitUntil, conversation, executionId: id }, id, (workflowId, version) =>
    loadDefinition(database(env), scope.workspaceId, workflowId, version),
  );
  const engine = new Engine({ run, world, recorder, oneVoice: true });
  const verdict = await engine.execute(await planGraph(definition.graph), inputs, scope.depth);
  if (verdict.status === "completed" && said() === "") {
    run.once("workflow:reply", { type: "text_chunk", data: { content: replyIn(verdict.outputs) } });
  }
  run.once("workflow:end", ...closingEvents(id, verdict, Date.now() - at));
  await recorder.send(verdict);
  const { usage, cost_usd } = await despiteResets(env, id, (execution) => execution.result(false));
  const failure = verdict.status === "failed" && failing(verdict.error);
  return reply({ usage, costUsd: cost_usd, sources: recorder.sources, ...failure });
}

function open({ env, run, scope, workflowId, sessionId, sessionKey, message, ...turn }: WorkflowTurn): Promise<Opened> {
  return run.step("workflow:open", async (step) => {
    const definition = await loadDefinition(database(env), scope.workspaceId, workflowId);
    const { variables } = (await planGraph(definition.graph)).start.config;
    const inputs = checkValues(variables, chatInputs(variables, message, turn.inputs ?? {}), "inputs");
    const chat = { sessionId, sessionKey, runId: run.id };
    const id = await startExecution(env, { definition, scope, inputs, chat, source: "chat", idempotencyKey: run.id });
    step.emit({ type: "workflow_start", data: { workflow_id: workflowId, execution_id: id } });
    return { id, definition, inputs, at: Date.now() };
  });
}

/** The message is `message` and `query`, and also the first required text that nothing else gives. */
function chatInputs(variables: Variable[], message: string, given: Values): Values {
  const inputs = { message, query: message, ...given };
  const named = variables.some(({ name }) => name === "message" || name === "query");
  const open = variables.find(
    (variable) => isRequired(variable) && ["string", "any"].includes(variable.type) && !(variable.name in inputs),
  );
  return open && !named ? { ...inputs, [open.name]: message } : inputs;
}

/** The reply of a workflow in which no node spoke. */
function replyIn(outputs: Values): string {
  const values = Object.values(outputs);
  if (values.length <= 1) return asText(values[0]);
  return asText(outputs.answer ?? outputs.response ?? outputs.reply ?? outputs.text ?? outputs);
}

/** Sends the records to the execution's object, in order, gathering those that come while a call is under way. */
class RemoteRecorder implements Recorder {
  /** Of the last node that cited any. */
  sources: Source[] = [];
  readonly #env: Env;
  readonly #id: string;
  readonly #pending = new Map<string, Entry>();
  #sent: Promise<unknown> = Promise.resolve();

  constructor(env: Env, id: string) {
    this.#env = env;
    this.#id = id;
  }

  earlier(): undefined {}

  put(entry: Entry): void {
    const { path, node_type, output } = entry.record;
    if (node_type === "ai_agent" && isRecord(output) && Array.isArray(output.sources)) this.sources = output.sources;
    if (this.#pending.size === 0) void this.send();
    this.#pending.set(path, entry);
  }

  pace(pace: Pace): void {
    void this.send(pace);
  }

  send(news?: Pace | Verdict): Promise<unknown> {
    this.#sent = this.#sent.then(async () => {
      const entries = [...this.#pending.values()];
      this.#pending.clear();
      await despiteResets(this.#env, this.#id, (execution) => execution.record(entries, news)).catch((error: unknown) =>
        logError("execution_record_failed", error, { execution_id: this.#id }),
      );
    });
    return this.#sent;
  }
}
