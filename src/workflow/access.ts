import * as z from "zod";
import { type Caller, type Membership, requireGrant } from "../access/caller.ts";
import type { Grant } from "../access/grants.ts";
import { type InWorkspace, onResource } from "../http/access.ts";
import type { Access } from "../http/route.ts";
import { ApiError } from "../platform/errors.ts";
import { Id } from "../platform/ids.ts";
import { findWorkflow } from "./store.ts";
import type { WorkflowRow } from "./tables.ts";

export const WorkflowParams = z.object({ id: Id });

/** A key that is bound to applications runs a workflow only through one of them. */
export function requireRunner(caller: Caller, workspace: Membership): void {
  requireGrant(caller, workspace, "workflows:run");
  if (caller.applicationIds === null) return;
  throw new ApiError("forbidden", "This API key is bound to applications, so it cannot start workflows itself.");
}

export function onWorkflow(grant: Grant): Access<{ id: string }, InWorkspace & { resource: WorkflowRow }> {
  return onResource(grant, "Workflow", (db, { id }: { id: string }) => findWorkflow(db, id));
}
