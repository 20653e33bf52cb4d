const RETRY_AFTER_MS = [50, 500];

type Execution = Env["EXECUTION"] extends DurableObjectNamespace<infer Class> ? Class : never;

type Remote<Target> = {
  [Name in keyof Target]: Target[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

/** The platform's own stub type gives up on any reply that holds an `unknown`, as a node's output is. */
export function executionObject(env: Env, id: string): Remote<Execution> {
  return env.EXECUTION.getByName(id) as unknown as Remote<Execution>;
}

/** For a call that is safe to repeat. A deploy resets the object under it, while the run itself goes on. */
export async function despiteResets<Result>(
  env: Env,
  id: string,
  call: (execution: Remote<Execution>) => Promise<Result>,
): Promise<Result> {
  for (const delayMs of RETRY_AFTER_MS) {
    try {
      return await call(executionObject(env, id));
    } catch (error) {
      if (!(error instanceof Error && "retryable" in error) || "overloaded" in error) throw error;
      await scheduler.wait(delayMs);
    }
  }
  return call(executionObject(env, id));
}
