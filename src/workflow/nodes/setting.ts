import type { Tool } from "../../agent/tool.ts";
import type { ToolSpecOf } from "../../agent/tool-spec.ts";
import type { Run } from "../../runs/run.ts";
import type { Scope } from "../../runs/scope.ts";
import type { TurnInput } from "../../turns/turn.ts";
import type { Attempt, Outcome } from "../engine/contract.ts";
import { NodeFailure } from "../failure.ts";
import type { NodeType } from "../graph/node-types.ts";
import type { NodeOf } from "../graph/planned.ts";

/** What the nodes that reach beyond the run are given. */
export interface Setting {
  env: Env;
  scope: Scope;
  executionId: string;
  waitUntil(work: Promise<unknown>): void;
  workflowTool(spec: ToolSpecOf<"workflow">): Promise<Tool>;
  /** Throws once the key that the run acts for has spent its budget. */
  checkBudget(): Promise<void>;
  /** Only in a chat. */
  conversation?: TurnInput["conversation"];
}

export type OuterRunner<Type extends NodeType> = (
  node: NodeOf<Type>,
  attempt: Attempt,
  setting: Setting,
) => Promise<Outcome>;

/**
 * A step with a side effect. `act` is stored as begun before it is done, and after a crash in between
 * the node fails: only the workflow's author knows if doing it twice is safe.
 */
export function atMostOnce<Result>(run: Run, what: string, act: () => Promise<Result>): Promise<Result> {
  return run.step("call", (step) => {
    if (step.interrupted) {
      throw new NodeFailure(`The server restarted during the ${what}, which may or may not have taken effect.`);
    }
    run.signal.throwIfAborted();
    step.commit();
    return act();
  });
}
