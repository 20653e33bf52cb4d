import { respond, type TurnResult } from "../agent/respond.ts";
import type { TurnInput } from "./input.ts";
import { nodeRun } from "./node-run.ts";
import { workspaceSurroundings } from "./surroundings.ts";

export type { TurnInput, TurnResult };

/** Answers one message with a workspace's models, knowledge and tools. The caller emits `done`. */
export function runTurn(input: TurnInput): Promise<TurnResult> {
  const { run, nodeId, config, message, conversation, responseFormat } = input;
  return respond({
    run: nodeId === undefined ? run : nodeRun(run, nodeId),
    config,
    message,
    conversation,
    responseFormat,
    surroundings: workspaceSurroundings(input),
  });
}
