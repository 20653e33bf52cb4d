import { formatBytes } from "../../platform/bytes.ts";
import { timestamp } from "../../platform/fields.ts";
import { nestsDeeperThan } from "../../platform/json.ts";
import type { Run, Step } from "../../runs/run.ts";
import type { NodeRecord } from "../executions/schema.ts";
import { LimitReached, NodeFailure } from "../failure.ts";
import type { PlanNode } from "../graph/planned.ts";
import { LIMITS } from "../limits.ts";
import type { Activity } from "./activity.ts";
import { attemptRun, paceOf, withinTime } from "./attempt.ts";
import { type Attempt, type Entry, OUTER_TYPES, type Outcome, type Recorder, type World } from "./contract.ts";
import { type Frame, lookupIn } from "./frame.ts";
import { Meter } from "./meter.ts";
import { addSpent, blankRecord, recordedInput, type Spent } from "./records.ts";
import type { Seat, Semaphore } from "./semaphore.ts";

const FREE_TO_REPEAT = new Set(["start", "end", "template", "direct_reply", "condition"]);
/** Nodes that do no I/O never let go of the thread, so after this many the run lets other requests in. */
const NODES_PER_TURN = 250;

/** What all the nodes of one run share. */
export interface Shared {
  run: Run;
  world: World;
  recorder: Recorder;
  activity: Activity;
  calls: Semaphore;
  voice: Semaphore;
  /** How many nodes this call of the engine has begun. */
  begun: number;
  perform(node: PlanNode, attempt: Attempt): Promise<Outcome>;
}

/** A failed attempt, as it is stored. */
interface Setback extends Spent {
  error: string;
  fields: Record<string, unknown>;
  limit: boolean;
  at: number;
}

export function skipNode({ recorder }: Shared, node: PlanNode, frame: Frame): void {
  frame.meter.add({ runs: 1 });
  recorder.put({ record: blankRecord(node, frame) });
}

/** Runs a node unless it has finished before. Throws if it fails and has no `error` branch. */
export async function runNode(shared: Shared, node: PlanNode, frame: Frame): Promise<NodeRecord> {
  const path = frame.path + node.id;
  const stored = shared.run.recall<Entry>(`${path}:end`);
  const earlier = stored ?? shared.recorder.earlier(path);
  if (earlier?.weight) {
    if (stored) announce(shared, stored);
    frame.meter.add(earlier.weight);
    return earlier.record;
  }
  frame.signal.throwIfAborted();
  const begin = (): Promise<NodeRecord> => shared.activity.working(() => new NodeRun(shared, node, frame).go(earlier));
  return speaks(node, frame) ? shared.voice.with(begin) : begin();
}

/** Events go through `once`: one emitted inside a step could be committed a moment before the step's result. */
function announce({ run, recorder }: Shared, entry: Entry): void {
  const { node_id, path, status, output, duration_ms, usage, cost_usd } = entry.record;
  const data = { node_id, path, output, duration_ms: duration_ms ?? 0, ...(usage && { usage, cost_usd }) };
  if (status === "completed") run.once(`${path}:end`, { type: "node_end", data });
  recorder.put(entry);
}

/** An agent's answer goes to the client when it is the workflow's last word, not when other nodes work on it. */
function speaks(node: PlanNode, { plan, path }: Frame): boolean {
  if (node.type !== "ai_agent") return node.type === "direct_reply";
  const isLast = node.links.every(({ target, handle }) => handle === "error" || plan.nodes.get(target)?.type === "end");
  return node.config.stream ?? (isLast && path === "" && !node.config.output_schema);
}

/** One node, from its first attempt to its last. */
class NodeRun {
  readonly #shared: Shared;
  readonly #node: PlanNode;
  readonly #frame: Frame;
  readonly #key: string;
  readonly #meter: Meter;
  #record: NodeRecord;

  constructor(shared: Shared, node: PlanNode, frame: Frame) {
    this.#shared = shared;
    this.#node = node;
    this.#frame = frame;
    this.#key = frame.key + node.id;
    this.#meter = new Meter(frame.meter);
    this.#record = blankRecord(node, frame);
  }

  async go(earlier: Entry | undefined): Promise<NodeRecord> {
    const { run, activity } = this.#shared;
    const { signal } = this.#frame;
    if (++this.#shared.begun % NODES_PER_TURN === 0) await new Promise((resolve) => setTimeout(resolve, 0));
    signal.throwIfAborted();
    this.#record = await run.step(`${this.#key}:start`, async () => {
      const input = recordedInput(this.#node, this.#frame);
      // What a failed run spent here was still spent.
      const { usage, cost_usd } = earlier?.record ?? this.#record;
      return { ...this.#record, input, usage, cost_usd, started_at: timestamp(Date.now()) };
    });
    const { node_id, node_type, node_name, path, input } = this.#record;
    run.once(`${this.#key}:start`, { type: "node_start", data: { node_id, node_type, node_name, path, input } });
    this.#meter.add({ bytes: JSON.stringify(input).length });
    const { attempts, delayMs } = retriesOf(this.#node);
    try {
      for (let number = 1; ; number++) {
        const key = `${this.#key}#${number}`;
        this.#meter.add({ runs: 1 });
        this.#show({ status: "running", attempts: number });
        const result = run.recall<Setback>(`${key}:failed`) ?? (await this.#inTurn((seat) => this.#attempt(key, seat)));
        if (!("error" in result)) return await this.#complete(result);
        if (number === attempts || result.limit) return await this.#fail(key, result);
        await this.#note(key, result, true);
        const ms = delayMs(number);
        if (ms > 0) await activity.resting(() => run.sleep(`${key}:delay`, ms, signal), paceOf(ms));
      }
    } catch (error) {
      if (this.#record.status !== "failed") this.#show({ status: "cancelled", duration_ms: this.#elapsed(Date.now()) });
      throw error;
    }
  }

  /** An attempt's time begins once it has its seat. */
  #inTurn<Result>(attempt: (seat?: Seat) => Promise<Result>): Promise<Result> {
    return OUTER_TYPES.some((type) => type === this.#node.type) ? this.#shared.calls.with(attempt) : attempt();
  }

  async #attempt(key: string, seat: Seat | undefined): Promise<Outcome | Setback> {
    const [node, outer] = [this.#node, this.#frame];
    const { run, world, perform } = this.#shared;
    try {
      this.#meter.enforce();
      return await withinTime(run, node, key, outer.signal, async (signal) => {
        signal.throwIfAborted();
        const frame = { ...outer, path: this.#record.path, key, signal, meter: this.#meter };
        const paused = (waiting: boolean): void => this.#show({ status: waiting ? "waiting" : "running" });
        const voice = { speaks: speaks(node, outer), seat, paused };
        const outcome = await perform(node, {
          run: attemptRun(this.#shared, key, signal, voice),
          nodeId: this.#record.node_id,
          frame,
          lookup: lookupIn(frame),
          speaks: voice.speaks,
          spend: (usage, cost_usd) => Object.assign(this.#record, addSpent(this.#record, { usage, cost_usd })),
        });
        this.#weigh(outcome.output);
        return outcome;
      });
    } catch (error) {
      outer.signal.throwIfAborted();
      const { usage, cost_usd } = this.#record;
      const known = error instanceof NodeFailure ? error : new NodeFailure(world.explain(error));
      const limit = error instanceof LimitReached;
      return { ...keptOf(known), limit, usage, cost_usd, at: Date.now() };
    }
  }

  #weigh(output: unknown): void {
    if (nestsDeeperThan(output, LIMITS.outputDepth)) {
      throw new NodeFailure(`The output nests deeper than ${LIMITS.outputDepth} levels.`);
    }
    const bytes = Buffer.byteLength(JSON.stringify(output ?? null));
    if (bytes > LIMITS.outputBytes) throw new NodeFailure(`The output is over ${formatBytes(LIMITS.outputBytes)}.`);
    this.#meter.add({ bytes });
    this.#meter.enforce();
  }

  #complete({ output = null, handle }: Outcome): Promise<NodeRecord> {
    return this.#settle({
      status: "completed",
      output,
      handle: handle ?? null,
      duration_ms: this.#elapsed(Date.now()),
    });
  }

  async #fail(key: string, setback: Setback): Promise<NodeRecord> {
    const { error, fields, limit, at } = setback;
    await this.#note(key, setback, false);
    const failed = { status: "failed" as const, error, duration_ms: this.#elapsed(at) };
    if (!limit && this.#node.links.some(({ handle }) => handle === "error")) {
      this.#meter.add({ bytes: JSON.stringify(fields).length });
      return this.#settle({ ...failed, output: { ...fields, error }, handle: "error" });
    }
    this.#show(failed);
    throw new (limit ? LimitReached : NodeFailure)(`Node '${this.#node.id}' failed: ${error}`);
  }

  async #note(key: string, setback: Setback, retrying: boolean): Promise<void> {
    const { node_id, path } = this.#record;
    const { error, usage, cost_usd } = setback;
    const data = { node_id, path, error, ...(retrying && { retrying }) };
    await this.#store(`${key}:failed`, setback, () =>
      this.#shared.run.once(`${key}:failed`, { type: "node_error", data }),
    );
    Object.assign(this.#record, { usage, cost_usd });
  }

  /** Stored by path, not by attempt, so that a loop that is tried again keeps its finished nodes. */
  async #settle(changes: Partial<NodeRecord>): Promise<NodeRecord> {
    const entry = { record: { ...this.#record, ...changes }, weight: this.#meter.weight };
    await this.#store(`${entry.record.path}:end`, entry, () => announce(this.#shared, entry));
    return entry.record;
  }

  /** Unless the node is free to repeat, its result is durable before anything follows from it. */
  async #store(key: string, value: Entry | Setback, tell: () => void): Promise<void> {
    let stored: Step | undefined;
    await this.#shared.run.step(key, async (step) => {
      stored = step;
      return value;
    });
    tell();
    if (!FREE_TO_REPEAT.has(this.#node.type)) stored?.commit();
  }

  #show(changes: Partial<NodeRecord>): void {
    this.#record = { ...this.#record, ...changes };
    this.#shared.recorder.put({ record: this.#record });
  }

  #elapsed(now: number): number {
    return now - Date.parse(this.#record.started_at ?? "");
  }
}

/** A failure can quote a whole reply, and the node's record must still fit one row. */
function keptOf({ message, fields }: NodeFailure): Pick<Setback, "error" | "fields"> {
  const error = message.slice(0, LIMITS.errorLength).toWellFormed();
  if (Buffer.byteLength(JSON.stringify(fields)) <= LIMITS.outputBytes) return { error, fields };
  const short = Object.entries(fields).filter(
    ([, value]) => JSON.stringify(value ?? null).length <= LIMITS.errorLength,
  );
  return { error, fields: Object.fromEntries(short) };
}

function retriesOf({ policy: { retry } }: PlanNode): { attempts: number; delayMs(failures: number): number } {
  const { max_attempts, delay_seconds, backoff } =
    typeof retry === "object" && retry ? retry : { max_attempts: (retry ?? 0) + 1, delay_seconds: 1, backoff: 2 };
  return {
    attempts: max_attempts,
    delayMs: (failures) => Math.min(delay_seconds * backoff ** (failures - 1), LIMITS.retryDelaySeconds) * 1000,
  };
}
