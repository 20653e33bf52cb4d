import { SandboxError } from "./errors.ts";
import { type Program, runSandboxed } from "./run.ts";

export interface CodeInput {
  inputs: unknown;
  nodes: unknown;
}

/** Runs the body of a workflow's `code` node and returns what it returns. Throws a `SandboxError`. */
export function runCode(code: string, { inputs, nodes }: CodeInput, signal?: AbortSignal): Promise<unknown> {
  return runSandboxed(program(code, "run", [inputs, nodes]), { signal });
}

/** Why the body does not compile, or null when it does. */
export async function codeProblem(code: string): Promise<string | null> {
  try {
    await runSandboxed(program(code, null, []));
    return null;
  } catch (error) {
    if (error instanceof SandboxError) return error.message;
    throw error;
  }
}

/** The body starts on the first line, so that an error's line number is the author's. */
function program(code: string, entry: string | null, args: unknown[]): Program {
  return { type: "global", text: `({ async run(inputs, nodes) {${code}\n} })`, entry, args };
}
