import * as z from "zod";
import type { Grant } from "../../access/grants.ts";
import { type InWorkspace, onResource } from "../../http/access.ts";
import type { Access } from "../../http/route.ts";
import { Id } from "../../platform/ids.ts";
import { findBase } from "../bases.ts";
import type { KnowledgeBaseRow } from "../tables.ts";

export const BASES_PATH = "/api/v1/workspaces/{workspace_id}/knowledge";
export const BASE_PATH = `${BASES_PATH}/{knowledge_base_id}`;

export const BaseParams = z.object({ workspace_id: z.string(), knowledge_base_id: Id });

export function onBase(
  grant: Grant,
): Access<{ knowledge_base_id: string }, InWorkspace & { resource: KnowledgeBaseRow }> {
  return onResource(grant, "Knowledge base", (db, params) => findBase(db, params.knowledge_base_id));
}
