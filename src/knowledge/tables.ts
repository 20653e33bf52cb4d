import { index, integer, sqliteTable, text, uniqueIndex } from "drizzle-orm/sqlite-core";
import { resourceColumns } from "../access/tables.ts";

/** Documents, chunks and vectors are in the base's own object. */
export const knowledgeBases = sqliteTable(
  "knowledge_bases",
  {
    ...resourceColumns(),
    name: text("name").notNull(),
    description: text("description").notNull(),
    embeddingModel: text("embedding_model"),
    chunkSize: integer("chunk_size").notNull(),
    chunkOverlap: integer("chunk_overlap").notNull(),
    bundleKey: text("bundle_key"),
    /** Copied here by the object, so that a list need not wake every base. */
    documentCount: integer("document_count").notNull().default(0),
    chunkCount: integer("chunk_count").notNull().default(0),
  },
  (table) => [
    uniqueIndex("knowledge_bases_name").on(table.workspaceId, table.name),
    index("knowledge_bases_workspace").on(table.workspaceId, table.id),
  ],
);

export type KnowledgeBaseRow = typeof knowledgeBases.$inferSelect;

/** What a base's object needs to know of its row. */
export type BaseSettings = Pick<
  KnowledgeBaseRow,
  "id" | "workspaceId" | "name" | "embeddingModel" | "chunkSize" | "chunkOverlap"
>;
