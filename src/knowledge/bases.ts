import { eq } from "drizzle-orm";
import { type Actor, authoredBy } from "../access/caller.ts";
import { roomFor, writeIf } from "../access/guard.ts";
import { type Db, database, orConflict } from "../platform/db.ts";
import { isApiError } from "../platform/errors.ts";
import { timestamp } from "../platform/fields.ts";
import { newId } from "../platform/ids.ts";
import { brokenRule } from "../platform/validation.ts";
import { loadEmbedder } from "../providers/load.ts";
import { LIMITS } from "./limits.ts";
import { baseObject } from "./object.ts";
import { deleteFiles } from "./originals.ts";
import type { BaseFields, KnowledgeBase } from "./schemas.ts";
import { type BaseSettings, type KnowledgeBaseRow, knowledgeBases } from "./tables.ts";

const DEFAULT_CHUNK_SIZE = 1_500;
const NAME_TAKEN = "A knowledge base with this name already exists in the workspace";

type Editable = Pick<KnowledgeBaseRow, "name" | "description" | "embeddingModel" | "chunkSize" | "chunkOverlap">;

export function findBase(db: Db, id: string): PromiseLike<KnowledgeBaseRow | undefined> {
  return db.select().from(knowledgeBases).where(eq(knowledgeBases.id, id)).get();
}

export async function createBase(
  env: Env,
  workspaceId: string,
  actor: Actor,
  fields: BaseFields,
  bundleKey: string | null = null,
  id = newId(),
): Promise<KnowledgeBaseRow> {
  const db = database(env);
  const now = Date.now();
  const row: KnowledgeBaseRow = {
    ...(await settleBase(env, workspaceId, fields.name, fields)),
    ...authoredBy(actor),
    ...{ id, workspaceId, bundleKey, documentCount: 0, chunkCount: 0, createdAt: now, updatedAt: now },
  };
  const room = roomFor("knowledge bases", knowledgeBases.workspaceId, workspaceId, LIMITS.basesPerWorkspace);
  await orConflict(writeIf(db, [room], [db.insert(knowledgeBases).values(row)]), NAME_TAKEN);
  try {
    await baseObject(env, row.id).configure(settingsOf(row));
  } catch (error) {
    await db.delete(knowledgeBases).where(eq(knowledgeBases.id, row.id));
    throw error;
  }
  return row;
}

/** Changing the model or the chunk sizes indexes every document again. */
export async function updateBase(
  env: Env,
  old: KnowledgeBaseRow,
  fields: Partial<BaseFields>,
): Promise<KnowledgeBaseRow> {
  const changes = {
    ...(await settleBase(env, old.workspaceId, fields.name ?? old.name, fields, old)),
    updatedAt: Date.now(),
  };
  await orConflict(database(env).update(knowledgeBases).set(changes).where(eq(knowledgeBases.id, old.id)), NAME_TAKEN);
  const row = { ...old, ...changes };
  await baseObject(env, row.id).configure(settingsOf(row));
  return row;
}

/** The row goes last, so that a deletion which stops halfway can be repeated. */
export async function deleteBase(env: Env, base: Pick<KnowledgeBaseRow, "id" | "workspaceId">): Promise<void> {
  await baseObject(env, base.id).destroy();
  await deleteFiles(env, base);
  await database(env).delete(knowledgeBases).where(eq(knowledgeBases.id, base.id));
}

export function presentBase(row: KnowledgeBaseRow): KnowledgeBase {
  return {
    id: row.id,
    workspace_id: row.workspaceId,
    name: row.name,
    description: row.description,
    embedding_model: row.embeddingModel,
    chunk_size: row.chunkSize,
    chunk_overlap: row.chunkOverlap,
    document_count: row.documentCount,
    chunk_count: row.chunkCount,
    bundle_key: row.bundleKey,
    created_at: timestamp(row.createdAt),
    updated_at: timestamp(row.updatedAt),
  };
}

/** The given fields over the old ones or the defaults, checked as a whole. */
export async function settleBase(
  env: Env,
  workspaceId: string,
  name: string,
  fields: Partial<BaseFields>,
  old?: Editable,
): Promise<Editable> {
  const chunkSize = fields.chunk_size ?? old?.chunkSize ?? DEFAULT_CHUNK_SIZE;
  const chunkOverlap =
    fields.chunk_overlap ?? (old && old.chunkOverlap <= chunkSize / 2 ? old.chunkOverlap : Math.floor(chunkSize / 10));
  if (chunkOverlap > chunkSize / 2) {
    throw brokenRule({ path: ["chunk_overlap"], message: "must be at most half of chunk_size" });
  }
  const embeddingModel = fields.embedding_model === undefined ? (old?.embeddingModel ?? null) : fields.embedding_model;
  if (embeddingModel && embeddingModel !== old?.embeddingModel) {
    await loadEmbedder(env, workspaceId, embeddingModel).catch((error) => {
      if (!isApiError(error) || error.kind !== "unprocessable") throw error;
      throw brokenRule({ path: ["embedding_model"], message: `cannot be used. ${error.message}` });
    });
  }
  return { name, description: fields.description ?? old?.description ?? "", embeddingModel, chunkSize, chunkOverlap };
}

function settingsOf({
  id,
  workspaceId,
  name,
  embeddingModel,
  chunkSize,
  chunkOverlap,
}: KnowledgeBaseRow): BaseSettings {
  return { id, workspaceId, name, embeddingModel, chunkSize, chunkOverlap };
}
