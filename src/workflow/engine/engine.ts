import { formatBytes } from "../../platform/bytes.ts";
import { validate } from "../../platform/validation.ts";
import type { Run } from "../../runs/run.ts";
import type { Values } from "../executions/schema.ts";
import { LimitReached, NodeFailure } from "../failure.ts";
import { planGraph } from "../graph/plan.ts";
import type { NodeOf, Plan, PlanNode } from "../graph/planned.ts";
import { type Link, Scheduler } from "../graph/scheduler.ts";
import { Filler } from "../graph/template.ts";
import { valuesSchema } from "../graph/variables.ts";
import { LIMITS } from "../limits.ts";
import { Activity } from "./activity.ts";
import type { Attempt, Outcome, Recorder, World } from "./contract.ts";
import type { Frame } from "./frame.ts";
import { Group } from "./group.ts";
import { loop } from "./loop.ts";
import { Meter } from "./meter.ts";
import { runNode, type Shared, skipNode } from "./node-run.ts";
import * as plain from "./plain-nodes.ts";
import { Semaphore } from "./semaphore.ts";
import type { Verdict } from "./verdict.ts";

export interface EngineOptions {
  run: Run;
  world: World;
  recorder: Recorder;
  /** The text becomes one chat message, so nodes must take turns to speak. */
  oneVoice?: boolean;
}

/**
 * Runs a plan on a durable `Run`. It keeps nothing of its own: after a restart it walks the graph again,
 * and each finished node answers from its stored step.
 */
export class Engine {
  readonly #shared: Shared;
  readonly #plans = new Map<string, Promise<Plan>>();

  constructor({ run, world, recorder, oneVoice }: EngineOptions) {
    this.#shared = {
      run,
      world,
      recorder,
      activity: new Activity((pace) => recorder.pace(pace)),
      calls: new Semaphore(LIMITS.parallelCalls),
      voice: new Semaphore(oneVoice ? 1 : Number.POSITIVE_INFINITY),
      begun: 0,
      perform: (node, attempt) => this.#perform(node, attempt),
    };
  }

  async execute(plan: Plan, inputs: Values, depth: number): Promise<Verdict> {
    const { signal } = this.#shared.run;
    const frame = { plan, inputs, outputs: new Map(), path: "", key: "", depth, signal, meter: new Meter() };
    try {
      return { status: "completed", outputs: await this.#workflow(frame) };
    } catch (error) {
      if (signal.aborted) return { status: "cancelled" };
      return {
        status: "failed",
        error: error instanceof NodeFailure ? error.message : this.#shared.world.explain(error),
      };
    }
  }

  async #workflow(frame: Frame): Promise<Values> {
    await this.#pass(frame, (begin) => begin(frame.plan.start));
    const ends = [...frame.plan.nodes.values()].filter(({ type }) => type === "end").sort((a, b) => a.index - b.index);
    const outputs: Values = Object.assign({}, ...ends.map(({ id }) => frame.outputs.get(id)));
    if (Buffer.byteLength(JSON.stringify(outputs)) <= LIMITS.outputBytes) return outputs;
    throw new NodeFailure(`The outputs of the end nodes together are over ${formatBytes(LIMITS.outputBytes)}.`);
  }

  /** Runs every node that follows from what `open` begins. */
  async #pass(
    outer: Frame,
    open: (begin: (node: PlanNode) => void, leave: (links: Link[], handle: string | null) => void) => void,
  ): Promise<void> {
    const group = new Group(outer.signal);
    const frame = { ...outer, signal: group.signal };
    const scheduler = new Scheduler(frame.plan.nodes);
    const nodesOf = (ids: string[]): PlanNode[] => ids.flatMap((id) => frame.plan.nodes.get(id) ?? []);
    const begin = (node: PlanNode): void =>
      group.add(async () => {
        const { output, handle } = await runNode(this.#shared, node, frame);
        frame.outputs.set(node.id, output);
        leave(node.links, handle);
      });
    const leave = (links: Link[], handle: string | null): void => {
      const { ready, skipped } = scheduler.leave(links, handle);
      for (const node of nodesOf(skipped)) skipNode(this.#shared, node, frame);
      for (const node of nodesOf(ready)) begin(node);
    };
    open(begin, leave);
    await group.finished();
  }

  #perform(node: PlanNode, attempt: Attempt): Promise<Outcome> {
    switch (node.type) {
      case "start":
        return plain.start(node, attempt);
      case "end":
        return plain.end(node, attempt);
      case "template":
        return plain.template(node, attempt);
      case "direct_reply":
        return plain.directReply(node, attempt);
      case "condition":
        return plain.condition(node, attempt);
      case "human_input":
        return plain.humanInput(node, attempt);
      case "wait":
        return plain.wait(node, attempt);
      case "loop":
        return this.#shared.activity.resting(() =>
          loop(node, attempt, (iteration) => this.#pass(iteration, (_, leave) => leave(node.body, "body"))),
        );
      case "sub_workflow":
        return this.#subWorkflow(node, attempt);
      default:
        return this.#shared.world.call(node, attempt);
    }
  }

  /** Part of this run, so that it can pause with it and counts against the same limits. */
  async #subWorkflow({ config }: NodeOf<"sub_workflow">, { frame, lookup }: Attempt): Promise<Outcome> {
    const depth = deeper(frame.depth);
    const plan = await this.#plan(config.workflow_id, config.version);
    const inputs = validate(valuesSchema(plan.start.config.variables), new Filler(lookup).fields(config.inputs));
    const [path, key] = [`${frame.path}/`, `${frame.key}/`];
    const inner = { plan, inputs, outputs: new Map(), path, key, depth, signal: frame.signal, meter: frame.meter };
    return { output: await this.#shared.activity.resting(() => this.#workflow(inner)) };
  }

  /** Loaded once in a run, so that every call of it sees the same graph. */
  #plan(workflowId: string, version: number | undefined): Promise<Plan> {
    const key = `definition:${workflowId}:${version}`;
    const known = this.#plans.get(key);
    if (known) return known;
    const { run, world } = this.#shared;
    const plan = run.step(key, () => world.load(workflowId, version)).then(({ graph }) => planGraph(graph));
    this.#plans.set(key, plan);
    plan.catch(() => this.#plans.delete(key));
    return plan;
  }
}

/** The depth of a workflow that is called from `depth`. */
export function deeper(depth: number): number {
  if (depth < LIMITS.depth) return depth + 1;
  throw new LimitReached(`Workflows are nested past the depth limit of ${LIMITS.depth}. Does one call itself?`);
}
