import type { Execution } from "../execution.ts";

type Remote<Target> = {
  [Name in keyof Target]: Target[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

/** The platform's own stub type gives up on any reply that holds an `unknown`, as a node's output is. */
export function executionObject(env: Env, id: string): Remote<Execution> {
  return env.EXECUTION.getByName(id) as unknown as Remote<Execution>;
}
