import { and, desc, eq } from "drizzle-orm";
import * as z from "zod";
import { actorOf, requireDelete } from "../../access/caller.ts";
import { inWorkspace } from "../../http/access.ts";
import { type Route, route } from "../../http/route.ts";
import { before } from "../../platform/db.ts";
import { Deleted } from "../../platform/fields.ts";
import { Id } from "../../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../../platform/pages.ts";
import { createBase, deleteBase, presentBase, updateBase } from "../bases.ts";
import { baseObject } from "../object.ts";
import { BaseFields, KnowledgeBase, Passage, SearchRequest, SearchResults } from "../schemas.ts";
import { knowledgeBases } from "../tables.ts";
import { BASE_PATH, BASES_PATH, BaseParams, onBase } from "./on-base.ts";

const WorkspaceParams = z.object({ workspace_id: z.string() });

export const baseRoutes: Route[] = [
  route({
    id: "createKnowledgeBase",
    method: "POST",
    path: BASES_PATH,
    summary: "Create a knowledge base",
    params: WorkspaceParams,
    body: BaseFields,
    access: inWorkspace("knowledge:create"),
    response: KnowledgeBase,
    status: 201,
    handle: async ({ env, workspace, caller, body }) => presentBase(await createBase(env, workspace.id, caller, body)),
  }),
  route({
    id: "listKnowledgeBases",
    method: "GET",
    path: BASES_PATH,
    summary: "List knowledge bases",
    params: WorkspaceParams,
    query: PageQuery,
    access: inWorkspace("knowledge:read"),
    response: pageOf(KnowledgeBase),
    async handle({ db, workspace, query }) {
      const rows = await db
        .select()
        .from(knowledgeBases)
        .where(and(eq(knowledgeBases.workspaceId, workspace.id), before(knowledgeBases.id, query.cursor)))
        .orderBy(desc(knowledgeBases.id))
        .limit(query.limit + 1);
      return toPage(rows, query.limit, presentBase);
    },
  }),
  route({
    id: "getKnowledgeBase",
    method: "GET",
    path: BASE_PATH,
    summary: "Get a knowledge base",
    params: BaseParams,
    access: onBase("knowledge:read"),
    response: KnowledgeBase,
    handle: ({ resource }) => presentBase(resource),
  }),
  route({
    id: "updateKnowledgeBase",
    method: "PATCH",
    path: BASE_PATH,
    summary: "Update a knowledge base",
    description: "Changing the embedding model or the chunk sizes indexes every document again.",
    params: BaseParams,
    body: BaseFields.partial(),
    access: onBase("knowledge:update"),
    response: KnowledgeBase,
    handle: async ({ env, resource, body }) => presentBase(await updateBase(env, resource, body)),
  }),
  route({
    id: "deleteKnowledgeBase",
    method: "DELETE",
    path: BASE_PATH,
    summary: "Delete a knowledge base and its documents",
    params: BaseParams,
    access: onBase("knowledge:delete_own"),
    response: Deleted,
    async handle({ env, caller, workspace, resource }) {
      requireDelete(caller, workspace, "knowledge", resource);
      await deleteBase(env, resource);
      return { id: resource.id, deleted: true as const };
    },
  }),
  route({
    id: "searchKnowledgeBase",
    method: "POST",
    path: `${BASE_PATH}/search`,
    summary: "Search a knowledge base",
    params: BaseParams,
    body: SearchRequest,
    access: onBase("knowledge:read"),
    spends: true,
    response: SearchResults,
    handle: ({ env, caller, workspace, resource, body }) =>
      baseObject(env, resource.id).search(workspace.id, body, actorOf(caller)),
  }),
  route({
    id: "getChunk",
    method: "GET",
    path: `${BASE_PATH}/chunks/{chunk_id}`,
    summary: "Get the chunk that a search result or a citation names",
    description: "A chunk's id lasts until its document is replaced, reprocessed or deleted.",
    params: BaseParams.extend({ chunk_id: Id }),
    access: onBase("knowledge:read"),
    response: Passage,
    handle: ({ env, resource, params }) => baseObject(env, resource.id).passage(params.chunk_id),
  }),
];
