import type { FieldIssue } from "../../platform/errors.ts";
import type { ConfigOf, NodeType, Policy } from "./node-types.ts";
import type { Link, Linked } from "./scheduler.ts";

export interface NodeOf<Type extends NodeType> extends Linked {
  id: string;
  type: Type;
  name: string;
  config: ConfigOf<Type>;
  policy: Policy;
  /** A loop's edges into its body. They are not among `links`. */
  body: Link[];
  /** The loop whose body it is directly in. */
  loop: string | null;
}
export type PlanNode = { [Type in NodeType]: NodeOf<Type> }[NodeType];

/** A graph that has been checked and is ready to run. `nodes` has each node after all that lead to it. */
export interface Plan {
  start: NodeOf<"start">;
  nodes: Map<string, PlanNode>;
}

/** Notes a problem of a node. */
export type Report = (node: { id: string; index: number }, path: FieldIssue["path"], message: string) => void;
