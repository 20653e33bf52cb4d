import { sql } from "drizzle-orm";
import { createBase, deleteBase, settleBase, updateBase } from "../../knowledge/bases.ts";
import type { BaseFields } from "../../knowledge/schemas.ts";
import { type KnowledgeBaseRow, knowledgeBases } from "../../knowledge/tables.ts";
import { among } from "../../platform/db.ts";
import type { Kind } from "./kind.ts";

export function baseFields(row: Awaited<ReturnType<typeof settleBase>>): BaseFields {
  const { name, description, embeddingModel, chunkSize, chunkOverlap } = row;
  return { name, description, embedding_model: embeddingModel, chunk_size: chunkSize, chunk_overlap: chunkOverlap };
}

export const baseKind: Kind<KnowledgeBaseRow, BaseFields> = {
  name: "knowledge_base",
  list: "knowledge_bases",
  resource: "knowledge",
  table: knowledgeBases,
  text: sql`''`,

  async load({ db }, ids) {
    const rows = await db.select().from(knowledgeBases).where(among(knowledgeBases.id, ids));
    return rows.map((row) => ({ row, fields: baseFields(row) }));
  },

  async complete({ env, workspace }, { embedding_model = null, ...fields }) {
    return { ...baseFields(await settleBase(env, workspace.id, fields.name, fields)), embedding_model };
  },

  async check({ env, workspace }, fields, current) {
    await settleBase(env, workspace.id, fields.name, fields, current?.row);
  },

  create: async ({ env, workspace, caller }, fields, bundleKey) =>
    (await createBase(env, workspace.id, caller, fields, bundleKey)).id,
  update: ({ env }, fields, { row }) => updateBase(env, row, fields),
  remove: ({ env }, row) => deleteBase(env, row),
};
