import * as z from "zod";
import { actorOf } from "../../access/caller.ts";
import type { InWorkspace } from "../../http/access.ts";
import { type Call, type Route, route } from "../../http/route.ts";
import { ApiError } from "../../platform/errors.ts";
import { lastEventIdOf } from "../../runs/streams.ts";
import { onWorkflow, requireRunner, WorkflowParams } from "../access.ts";
import { loadDefinition, Version } from "../definitions.ts";
import type { WorkflowRow } from "../tables.ts";
import { CompletionWebhook, sealWebhook } from "./delivery.ts";
import { resultReply, streamReply } from "./replies.ts";
import { ExecutionResult, Values } from "./schema.ts";
import { idempotencyKeyOf, startExecution } from "./start.ts";

const Execute = z.object({
  inputs: Values.default({}),
  version: Version.optional(),
  webhook: CompletionWebhook.optional(),
});

const IDEMPOTENT = "A request that repeats its `Idempotency-Key` joins the first one's run.";

async function start(
  { env, db, request, requestId, caller, workspace, resource, body }: Call & InWorkspace & Executing,
  async: boolean,
): Promise<string> {
  requireRunner(caller, workspace);
  const { id, workspaceId } = resource;
  const isDraft = (body.version ?? resource.version ?? "draft") === "draft";
  const { name, description, graph } = resource;
  return startExecution(env, {
    definition: isDraft
      ? { id, name, description, graph, version: null }
      : await loadDefinition(db, workspaceId, id, body.version),
    scope: { ...actorOf(caller), workspaceId, applicationId: null, depth: 0 },
    inputs: body.inputs,
    source: "api",
    requestId,
    idempotencyKey: idempotencyKeyOf(request),
    webhook: body.webhook && (await sealWebhook(env, workspaceId, body.webhook)),
    // A program that waits for the result has been told, and its key's owner does not want to be, each time.
    notifies: async || caller.keyId === null,
  });
}

interface Executing {
  resource: WorkflowRow;
  body: z.infer<typeof Execute>;
}

export const executeRoutes: Route[] = [
  route({
    id: "executeWorkflow",
    method: "POST",
    path: "/api/v1/workflows/{id}/execute",
    summary: "Run a workflow",
    description: `Answers when the run ends, or begins to wait for a person or for over a minute. ${IDEMPOTENT}`,
    params: WorkflowParams,
    body: Execute.extend({ async: z.boolean().default(false).describe("Answer 202 at once.") }),
    access: onWorkflow("workflows:run"),
    spends: true,
    response: ExecutionResult,
    handle: async (call) => resultReply(call, await start(call, call.body.async), call.body.async),
  }),
  route({
    id: "streamWorkflow",
    method: "POST",
    path: "/api/v1/workflows/{id}/execute/stream",
    summary: "Run a workflow and stream its events",
    description: `The reply has \`X-Execution-Id\`. ${IDEMPOTENT} With \`Last-Event-ID\` too, it resumes the stream.`,
    params: WorkflowParams,
    body: Execute,
    access: onWorkflow("workflows:run"),
    spends: true,
    produces: "events",
    response: z.never(),
    async handle(call) {
      const after = lastEventIdOf(call.request);
      if (after !== undefined && !idempotencyKeyOf(call.request)) {
        throw new ApiError(
          "invalid",
          "Invalid request: Last-Event-ID does not say which run to resume. Use GET /api/v1/executions/{id}/events.",
        );
      }
      return streamReply(call, await start(call, false), after);
    },
  }),
];
