import * as z from "zod";
import { actorOf, requireDelete, requireGrant } from "../../access/caller.ts";
import { type Route, route } from "../../http/route.ts";
import { notFound } from "../../platform/errors.ts";
import { Deleted } from "../../platform/fields.ts";
import { Id } from "../../platform/ids.ts";
import { PageQuery, pageOf } from "../../platform/pages.ts";
import { brokenRule } from "../../platform/validation.ts";
import { baseObject } from "../object.ts";
import { fileKey } from "../originals.ts";
import { DocumentStatus, Filename, KnowledgeDocument, Passage } from "../schemas.ts";
import { Intake } from "../upload/intake.ts";
import { Encoding, receive, UploadBody, UploadOptions } from "../upload/request.ts";
import { BASE_PATH, BaseParams, onBase } from "./on-base.ts";

const DOCUMENT_PATH = `${BASE_PATH}/documents/{document_id}`;
const DocumentParams = BaseParams.extend({ document_id: Id });
const FILE_TYPES = ["multipart/form-data", "application/octet-stream"];
const Rereading = z.object({ encoding: Encoding.optional() });

export const documentRoutes: Route[] = [
  route({
    id: "addDocuments",
    method: "POST",
    path: `${BASE_PATH}/documents`,
    summary: "Add a file, a URL or a batch of texts",
    description:
      "Takes the multipart field `file`, a raw body with `?filename=`, or JSON. A small upload is normally indexed " +
      "by the time it is answered; a large one is `processing`. JSON `documents` are answered with `items`.",
    params: BaseParams,
    query: UploadOptions,
    body: UploadBody,
    rawBody: FILE_TYPES,
    access: onBase("knowledge:create"),
    spends: true,
    response: z.union([KnowledgeDocument, z.object({ items: z.array(KnowledgeDocument) })]),
    status: 201,
    handle: ({ env, request, caller, workspace, resource, query }) =>
      Intake.run(env, resource, actorOf(caller), async (intake) => {
        const { arrivals, isBatch, replace } = await receive(env, intake, request, query);
        if (replace) requireGrant(caller, workspace, "knowledge:update");
        const items = await intake.commit(arrivals, replace ? "namesakes" : null);
        return isBatch || !items[0] ? { items } : items[0];
      }),
  }),
  route({
    id: "replaceDocument",
    method: "PUT",
    path: DOCUMENT_PATH,
    summary: "Replace a document's content",
    description:
      "Takes one document in any form of `addDocuments`. Searches see the old content until the new is indexed.",
    params: DocumentParams,
    query: UploadOptions.omit({ replace: true }),
    body: UploadBody.omit({ replace: true }),
    rawBody: FILE_TYPES,
    access: onBase("knowledge:update"),
    spends: true,
    response: KnowledgeDocument,
    async handle({ env, request, caller, resource, params, query }) {
      const old = await baseObject(env, resource.id).document(params.document_id);
      return Intake.run(env, resource, actorOf(caller), async (intake) => {
        const { arrivals } = await receive(env, intake, request, query);
        if (arrivals.length > 1) throw brokenRule({ path: ["documents"], message: "must have one item" });
        return (await intake.commit(arrivals, { id: old.id }))[0] ?? old;
      });
    },
  }),
  route({
    id: "listDocuments",
    method: "GET",
    path: `${BASE_PATH}/documents`,
    summary: "List a knowledge base's documents",
    params: BaseParams,
    query: PageQuery.extend({ status: DocumentStatus.optional(), filename: Filename.optional() }),
    access: onBase("knowledge:read"),
    response: pageOf(KnowledgeDocument),
    handle: ({ env, resource, query }) => baseObject(env, resource.id).documents(query),
  }),
  route({
    id: "getDocument",
    method: "GET",
    path: DOCUMENT_PATH,
    summary: "Get a document, with its status and progress",
    params: DocumentParams,
    access: onBase("knowledge:read"),
    response: KnowledgeDocument,
    handle: ({ env, resource, params }) => baseObject(env, resource.id).document(params.document_id),
  }),
  route({
    id: "listDocumentChunks",
    method: "GET",
    path: `${DOCUMENT_PATH}/chunks`,
    summary: "List a document's chunks, in reading order",
    params: DocumentParams,
    query: PageQuery,
    access: onBase("knowledge:read"),
    response: pageOf(Passage),
    handle: ({ env, resource, params, query }) =>
      baseObject(env, resource.id).passages(params.document_id, query.limit, query.cursor),
  }),
  route({
    id: "downloadDocument",
    method: "GET",
    path: `${DOCUMENT_PATH}/download`,
    summary: "Download a document's original",
    params: DocumentParams,
    access: onBase("knowledge:read"),
    response: z.never(),
    produces: "file",
    async handle({ env, resource, params }) {
      const { file, filename, bytes } = await baseObject(env, resource.id).original(params.document_id);
      const body = bytes ?? (await env.FILES.get(fileKey(resource, file)))?.body;
      if (!body) throw notFound("The document's original");
      return new Response(body, { headers: attachmentHeaders(filename) });
    },
  }),
  route({
    id: "reprocessDocument",
    method: "POST",
    path: `${DOCUMENT_PATH}/reprocess`,
    summary: "Index a document again from its stored original",
    params: DocumentParams,
    query: Rereading,
    body: Rereading,
    access: onBase("knowledge:update"),
    spends: true,
    response: KnowledgeDocument,
    handle: ({ env, caller, resource, params, query, body }) =>
      baseObject(env, resource.id).reprocess(params.document_id, {
        actor: actorOf(caller),
        encoding: body.encoding ?? query.encoding,
      }),
  }),
  route({
    id: "deleteDocument",
    method: "DELETE",
    path: DOCUMENT_PATH,
    summary: "Delete a document",
    params: DocumentParams,
    access: onBase("knowledge:delete_own"),
    response: Deleted,
    async handle({ env, caller, workspace, resource, params }) {
      const object = baseObject(env, resource.id);
      requireDelete(caller, workspace, "knowledge", await object.author(params.document_id));
      await object.remove(params.document_id);
      return { id: params.document_id, deleted: true as const };
    },
  }),
];

/** Never the uploader's content type: an HTML file must not run as a page of this origin. */
function attachmentHeaders(filename: string): Record<string, string> {
  const plain = filename.replace(/[^ -~]|["\\%]/g, "_");
  const encoded = encodeURIComponent(filename).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  return {
    "Content-Type": "application/octet-stream",
    "Content-Disposition": `attachment; filename="${plain}"; filename*=UTF-8''${encoded}`,
    "X-Content-Type-Options": "nosniff",
  };
}
