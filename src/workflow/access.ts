import { z } from "zod";
import type { Grant } from "../access/grants.ts";
import { type InWorkspace, onResource } from "../http/access.ts";
import type { Access } from "../http/route.ts";
import { Id } from "../platform/ids.ts";
import { findWorkflow } from "./store.ts";
import type { WorkflowRow } from "./tables.ts";

export const WorkflowParams = z.object({ id: Id });

export function onWorkflow(grant: Grant): Access<{ id: string }, InWorkspace & { resource: WorkflowRow }> {
  return onResource(grant, "Workflow", (db, { id }: { id: string }) => findWorkflow(db, id));
}
