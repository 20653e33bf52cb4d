import { and, desc, eq, isNotNull, isNull, or, type SQL } from "drizzle-orm";
import * as z from "zod";
import { actorOf, type Caller, can, findMembership, requireDelete, requireGrant } from "../../access/caller.ts";
import type { Grant } from "../../access/grants.ts";
import { type InWorkspace, identified, inWorkspace } from "../../http/access.ts";
import { type Access, type Route, route } from "../../http/route.ts";
import { before } from "../../platform/db.ts";
import { ApiError, notFound } from "../../platform/errors.ts";
import { Deleted } from "../../platform/fields.ts";
import { Id } from "../../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../../platform/pages.ts";
import { lastEventIdOf } from "../../runs/streams.ts";
import { requireRunner } from "../access.ts";
import { purgeExecution } from "../purge.ts";
import { type ExecutionRow, executions } from "../tables.ts";
import { checkAnswer } from "./answers.ts";
import { despiteResets, executionObject } from "./object.ts";
import { resultReply, streamReply } from "./replies.ts";
import { ExecutionDetail, ExecutionResult, ExecutionStatus, ExecutionSummary, Values } from "./schema.ts";
import { presentSummary } from "./state.ts";

const PATH = "/api/v1/executions/{id}";
const params = z.object({ id: Id });

function startedBy(caller: Caller, row: ExecutionRow): boolean {
  return caller.keyId ? row.createdByKey === caller.keyId : row.createdBy === caller.userId;
}

/** A run that answered a chat holds that chat's words, so it is as private: its starter's, and the admins'. */
function seesChats({ caller, workspace }: InWorkspace): boolean {
  return caller.applicationIds === null && can(caller, workspace, "chats:delete");
}

/** Whoever started a run may follow it, even with a key that can run workflows but not read them. */
function onExecution(grant: Grant): Access<{ id: string }, InWorkspace & { resource: ExecutionRow }> {
  return {
    credential: "any",
    grant,
    async resolve(input) {
      const identity = identified(input);
      const { caller } = identity;
      const resource = await input.db.select().from(executions).where(eq(executions.id, input.params.id)).get();
      const workspace = resource?.workflowId ? findMembership(caller, resource.workspaceId) : undefined;
      if (!resource || !workspace) throw notFound("Execution");
      const own = startedBy(caller, resource);
      const hidden = caller.applicationIds !== null || (resource.sessionKey && !seesChats({ ...identity, workspace }));
      if (hidden && !own) throw notFound("Execution");
      const follows = grant === "workflows:read" && own && can(caller, workspace, "workflows:run");
      if (!follows) requireGrant(caller, workspace, grant);
      return { ...identity, workspace, resource };
    },
  };
}

function visibleTo(access: InWorkspace): SQL | undefined {
  const { keyId, userId } = access.caller;
  const own = keyId ? eq(executions.createdByKey, keyId) : eq(executions.createdBy, userId);
  // A key bound to applications is handed to end users.
  if (access.caller.applicationIds !== null) return own;
  return seesChats(access) ? undefined : or(isNull(executions.sessionKey), own);
}

function resultOf(env: Env, { id }: ExecutionRow): Promise<ExecutionResult> {
  return despiteResets(env, id, (execution) => execution.result(false));
}

export const executionRoutes: Route[] = [
  route({
    id: "listExecutions",
    method: "GET",
    path: "/api/v1/executions",
    summary: "List workflow runs, newest first",
    query: PageQuery.extend({
      workspace_id: z.string().optional(),
      workflow_id: Id.optional(),
      status: ExecutionStatus.optional(),
    }),
    access: inWorkspace("workflows:read"),
    response: pageOf(ExecutionSummary),
    async handle({ db, query, ...access }) {
      const filters = [
        eq(executions.workspaceId, access.workspace.id),
        query.workflow_id ? eq(executions.workflowId, query.workflow_id) : isNotNull(executions.workflowId),
        query.status && eq(executions.status, query.status),
        before(executions.id, query.cursor),
        visibleTo(access),
      ];
      const found = db
        .select()
        .from(executions)
        .where(and(...filters));
      return toPage(await found.orderBy(desc(executions.id)).limit(query.limit + 1), query.limit, presentSummary);
    },
  }),
  route({
    id: "getExecution",
    method: "GET",
    path: PATH,
    summary: "Get a run, with the record of each node",
    params,
    access: onExecution("workflows:read"),
    response: ExecutionDetail,
    handle: ({ env, resource }) => executionObject(env, resource.id).detail(),
  }),
  route({
    id: "streamExecutionEvents",
    method: "GET",
    path: `${PATH}/events`,
    summary: "Follow or resume a run's events",
    description: "Sends what followed `Last-Event-ID`, up to `done`. With nothing left to send it answers 204.",
    params,
    query: z.object({ last_event_id: z.string().optional().describe("For a client that cannot set the header.") }),
    access: onExecution("workflows:read"),
    produces: "events",
    response: z.never(),
    handle: (call) => streamReply(call, call.resource.id, lastEventIdOf(call.request, call.query.last_event_id)),
  }),
  route({
    id: "cancelExecution",
    method: "POST",
    path: `${PATH}/cancel`,
    summary: "Cancel a run",
    description: "A run that has already ended stays as it is.",
    params,
    access: onExecution("workflows:run"),
    response: ExecutionResult,
    async handle({ env, resource }) {
      await executionObject(env, resource.id).cancel();
      return resultOf(env, resource);
    },
  }),
  route({
    id: "retryExecution",
    method: "POST",
    path: `${PATH}/retry`,
    summary: "Go on with a failed or cancelled run, from its unfinished nodes",
    params,
    body: z.object({ async: z.boolean().default(false).describe("Answer 202 at once.") }),
    access: onExecution("workflows:run"),
    spends: true,
    response: ExecutionResult,
    async handle(call) {
      requireRunner(call.caller, call.workspace);
      await executionObject(call.env, call.resource.id).retry(actorOf(call.caller), call.requestId);
      return resultReply(call, call.resource.id, call.body.async);
    },
  }),
  route({
    id: "answerExecutionInput",
    method: "POST",
    path: `${PATH}/inputs/{request_id}`,
    summary: "Answer a form or an approval that a run is waiting for",
    description: "A request that is no longer open is a 409, and nothing changes.",
    params: params.extend({ request_id: Id }),
    body: z.object({ values: Values }),
    access: onExecution("workflows:run"),
    response: ExecutionResult,
    async handle({ env, resource, params, body, caller }) {
      const execution = executionObject(env, resource.id);
      const request = (await execution.requests()).find(({ request_id }) => request_id === params.request_id);
      const answer = request && { values: checkAnswer(request, body.values), userId: caller.userId };
      if (answer && (await execution.answer(params.request_id, answer))) return resultOf(env, resource);
      if (!request && !(await execution.asked(params.request_id))) throw notFound("Input request");
      throw new ApiError("conflict", "This request is no longer open: it was answered, timed out or withdrawn.");
    },
  }),
  route({
    id: "deleteExecution",
    method: "DELETE",
    path: PATH,
    summary: "Delete a run and its records, stopping it first",
    params,
    access: onExecution("workflows:delete_own"),
    response: Deleted,
    async handle({ env, caller, workspace, resource }) {
      requireDelete(caller, workspace, "workflows", resource);
      await purgeExecution(env, resource.id);
      return { id: resource.id, deleted: true as const };
    },
  }),
];
