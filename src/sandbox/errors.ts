import { formatBytes } from "../platform/bytes.ts";
import { LIMITS } from "./limits.ts";

const LIMIT_MESSAGES = {
  step_limit: `The code ran past the step limit of ${LIMITS.steps} steps. Look for an endless loop or a slow regular expression.`,
  compute_limit: `The code computed past the time limit of ${LIMITS.computeMs / 1000} s. Look for an endless loop or a slow regular expression.`,
  time_limit: "The code ran past its time limit.",
  memory_limit: `The code ran out of memory: the limit is ${formatBytes(LIMITS.memoryBytes)}.`,
  stack_limit: "The code ran past the stack limit (stack overflow). Look for endless recursion.",
  input_limit: `The input is over the limit of ${formatBytes(LIMITS.inputBytes)}.`,
  output_limit: `The output is over the limit of ${formatBytes(LIMITS.outputBytes)} or ${LIMITS.outputDepth} levels.`,
  call_limit: `The code made more than the limit of ${LIMITS.calls} calls through ctx.`,
  busy: "The sandbox has no memory left for another waiting run. Try again shortly.",
  stalled: "The code waits for a promise that nothing will settle.",
  cancelled: "The run was cancelled.",
};

export type StopCode = keyof typeof LIMIT_MESSAGES;

/** Why tenant code did not finish. The message is safe to show. */
export class SandboxError extends Error {
  readonly code: StopCode | "exception";
  /** The stack inside the sandbox. */
  readonly trace: string | undefined;

  constructor(code: SandboxError["code"], message: string, trace?: string) {
    super(message);
    this.code = code;
    this.trace = trace;
  }
}

export function stopped(code: StopCode): SandboxError {
  return new SandboxError(code, LIMIT_MESSAGES[code]);
}

/** The engine reports two of its limits as ordinary exceptions. */
export function fromThrown(message: string, stack: string): SandboxError {
  if (/^(Internal|Syntax)Error: stack overflow/.test(message)) return stopped("stack_limit");
  if (/^(Internal|Range)Error: (out of memory|string too long|invalid string length)/.test(message))
    return stopped("memory_limit");
  const frames = stack.split("\n").filter((frame) => frame.includes("code.js:"));
  const line = /code\.js:(\d+)/.exec(frames[0] ?? "")?.[1];
  return new SandboxError("exception", line ? `${message} (line ${line})` : message, frames.join("\n"));
}
