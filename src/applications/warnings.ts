import { modeOf } from "../agent/config.ts";
import { extractiveModel } from "../providers/extractive.ts";
import { textTokens } from "../providers/tokens.ts";
import type { Application } from "./load.ts";

const PROMPT_SHARE = 0.5;

/** Settings that are allowed, since an application is often set up one change at a time, but will not do what they seem to. */
export function* warningsFor({ workflowId, config }: Application): Generator<string> {
  if (workflowId !== null) return;
  const mode = modeOf(config);
  if (config.tools.length > 0 && config.model === extractiveModel.name) {
    yield `The tools are not used: ${config.model} is not a language model. Set model to one of a provider key.`;
  } else if (config.tools.length > 0 && mode !== "function_calling" && mode !== "react") {
    yield `The tools are not used in the mode ${mode}. Set agent_mode to function_calling or react.`;
  }
  const tokens = textTokens(config.system_prompt ?? "");
  const limit = config.context.max_tokens;
  if (tokens > limit * PROMPT_SHARE) {
    const effect = tokens >= limit ? "every turn will fail" : "little is left for messages and passages";
    yield `The system prompt takes about ${tokens} tokens and context.max_tokens is ${limit}, so ${effect}. Raise context.max_tokens.`;
  }
}
