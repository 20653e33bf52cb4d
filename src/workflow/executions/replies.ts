import { can } from "../../access/caller.ts";
import type { InWorkspace } from "../../http/access.ts";
import { envelope } from "../../http/dialects.ts";
import type { Call } from "../../http/route.ts";
import type { StreamRequest } from "../execution.ts";
import { despiteResets, executionObject } from "./object.ts";
import type { ExecutionResult } from "./schema.ts";

/** A 202 at once, or the result when the run has ended or begun a long wait. */
export async function resultReply(call: Call, id: string, async: boolean): Promise<ExecutionResult | Response> {
  call.headers["X-Execution-Id"] = id;
  const result = await despiteResets(call.env, id, (execution) => execution.result(!async));
  return async ? Response.json(envelope(result, 202), { status: 202 }) : result;
}

export async function streamReply(call: Call & InWorkspace, id: string, after: number | undefined): Promise<Response> {
  const { env, caller, workspace, credential } = call;
  call.headers["X-Execution-Id"] = id;
  const grant = can(caller, workspace, "workflows:read") ? "workflows:read" : "workflows:run";
  const request: StreamRequest = { viewer: { credential, workspaceId: workspace.id, grant }, after };
  await executionObject(env, id).checkStream(after);
  return env.EXECUTION.getByName(id).fetch("https://execution/events", {
    method: "POST",
    body: JSON.stringify(request),
  });
}
