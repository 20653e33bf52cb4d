import type { InWorkspace } from "../http/access.ts";
import type { Call } from "../http/route.ts";
import { isRecord } from "../platform/json.ts";
import { toApiError } from "../providers/failures.ts";
import { loadModels } from "../providers/load.ts";
import type { Model, ModelListener, ModelReply, ModelRequest } from "../providers/model.ts";
import { callModels } from "../providers/retry.ts";
import { recordsIn } from "../providers/wires/wire.ts";
import { streamChunks } from "./chunks.ts";
import { completionOf, type Ending, headOf, usageOf } from "./completion.ts";
import { asModelNotFound, recordUsage, requireGateway } from "./direct.ts";
import { toModelRequest, unsupported } from "./request.ts";
import type { ChatCompletion, ChatRequest } from "./schemas.ts";

type Input = Call & InWorkspace;

/** A chat completion by one of the workspace's models, with the client's own prompt and tools. */
export async function callGateway(input: Input, body: ChatRequest): Promise<ChatCompletion | Response> {
  requireGateway(input.caller);
  // OpenRouter may answer with any of `models`, so those must be enabled too.
  const names = [body.model, ...(body.models ?? [])];
  const [model] = await loadModels(input.env, input.workspace.id, names).catch(asModelNotFound);
  if (!model) throw new Error("No model was loaded.");
  const request = requestFor(model, body);
  const head = headOf(input.requestId, body.model);
  if (body.stream) {
    return streamChunks(input, head, body.stream_options?.include_usage === true, async (write, signal) => {
      const { ending } = await complete(input, model, request, {
        signal,
        onText: (delta) => write("content", delta),
        onRefusal: (delta) => write("refusal", delta),
        onReasoning: (delta) => write("reasoning_content", delta),
      });
      return ending;
    });
  }
  const completing = complete(input, model, request, { signal: input.request.signal });
  // The provider charges for a call that the client walks away from, so that is recorded too.
  input.waitUntil(completing.catch(() => {}));
  const { reply, ending } = await completing;
  const content = reply.refused || (reply.text === "" && reply.toolCalls.length > 0) ? null : reply.text;
  const said = { content, refusal: reply.refused ? reply.text : undefined, reasoning: reply.reasoning };
  const completion = completionOf(head, said, ending);
  return model.passesThrough && reply.completion ? passOn(reply.completion, completion) : completion;
}

function requestFor(model: Model, body: ChatRequest): ModelRequest {
  const { workspace_id: _workspace, ...original } = body;
  const by = `the model ${model.name}`;
  // Only a whole completion is passed back as it came, with several choices or their probabilities.
  if (body.stream || !model.passesThrough) {
    if ((body.n ?? 1) > 1) throw unsupported(["n"], model.passesThrough ? "a stream" : by);
    if (body.logprobs) throw unsupported(["logprobs"], model.passesThrough ? "a stream" : by);
  }
  const request = toModelRequest(body, (path) => {
    if (!model.passesThrough) throw unsupported(path, by);
  });
  return { ...request, original };
}

async function complete(
  input: Input,
  model: Model,
  request: ModelRequest,
  listener: ModelListener,
): Promise<{ reply: ModelReply; ending: Ending }> {
  const reply = await callModels([model], request, listener);
  const { failure, usage: tokens } = reply;
  if (tokens) recordUsage(input, model.name, tokens, reply.costUsd);
  if (failure && failure.cause !== "filtered") {
    // It has been retried here, and OpenAI's clients would multiply that by three.
    if (failure.code !== "rate_limit") input.headers["X-Should-Retry"] = "false";
    throw toApiError(failure);
  }
  const usage = usageOf(tokens?.input ?? 0, tokens?.output ?? 0, reply.costUsd);
  return { reply, ending: { fields: fieldsOf(reply), finishReason: failure ? "content_filter" : reply.finish, usage } };
}

/** The calls, and whatever the provider wants to see again when their results come. */
function fieldsOf({ toolCalls, continuation }: ModelReply): Record<string, unknown> {
  const data = isRecord(continuation?.data) ? continuation.data : {};
  const calls = toolCalls.map(({ id, name, arguments: args }, at) => ({
    id: id ?? `call_${crypto.randomUUID().replaceAll("-", "").slice(0, 24)}`,
    type: "function",
    function: { name, arguments: args },
    extra_content: recordsIn(data.callExtras)[at]?.extra_content,
  }));
  return {
    tool_calls: calls.length > 0 ? calls : undefined,
    reasoning_details: data.reasoning_details,
    continuation: calls.length > 0 ? continuation : undefined,
  };
}

/** The provider's own completion with every field it has, mended where it strays from OpenAI's shape. */
function passOn(theirs: Record<string, unknown>, ours: ChatCompletion): ChatCompletion {
  const [first, ...others] = recordsIn(theirs.choices);
  const message = isRecord(first?.message) ? first.message : {};
  // A client sends this message back, and a strict server takes its reasoning only under its own name.
  const reasoning = message.reasoning ? { reasoning_content: message.reasoning_content } : undefined;
  const choices = ours.choices.map((choice) => ({
    ...choice,
    ...first,
    index: 0,
    message: { ...message, ...choice.message, ...reasoning, continuation: undefined },
    finish_reason: choice.finish_reason,
  }));
  return {
    ...theirs,
    ...ours,
    id: (typeof theirs.id === "string" && theirs.id) || ours.id,
    model: (typeof theirs.model === "string" && theirs.model) || ours.model,
    choices: [...choices, ...(others as ChatCompletion["choices"])],
    usage: { ...(isRecord(theirs.usage) && theirs.usage), ...ours.usage },
  };
}
