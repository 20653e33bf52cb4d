import * as z from "zod";
import { Description, Name, Timestamp } from "../platform/fields.ts";
import { Source } from "../runs/events.ts";
import { LIMITS } from "./limits.ts";

export const BaseFields = z.object({
  name: Name,
  description: Description.optional(),
  embedding_model: Name.nullish().describe("A model of the workspace. Without one, search is by keyword only."),
  chunk_size: z.int().min(50).max(LIMITS.chunkSize).optional().describe("In characters. The default is 1500."),
  chunk_overlap: z.int().min(0).max(LIMITS.chunkSize).optional().describe("The default is a tenth of `chunk_size`."),
});
export type BaseFields = z.infer<typeof BaseFields>;

export const KnowledgeBase = z
  .object({
    id: z.string(),
    workspace_id: z.string(),
    name: z.string(),
    description: z.string(),
    embedding_model: z.string().nullable(),
    chunk_size: z.number(),
    chunk_overlap: z.number(),
    document_count: z.number(),
    chunk_count: z.number(),
    bundle_key: z.string().nullable(),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "KnowledgeBase" });
export type KnowledgeBase = z.infer<typeof KnowledgeBase>;

export const Metadata = z
  .record(z.string(), z.unknown())
  .refine((metadata) => JSON.stringify(metadata).length <= LIMITS.metadataLength, {
    message: `must have at most ${LIMITS.metadataLength} characters as JSON`,
  });
export type Metadata = z.infer<typeof Metadata>;

export const Filename = z
  .string()
  .overwrite((name) =>
    name
      .toWellFormed()
      .normalize("NFC")
      .replace(/\p{Cc}/gu, " "),
  )
  .trim()
  .min(1)
  .max(LIMITS.filenameLength);

export const DocumentStatus = z.enum(["processing", "indexed", "failed"]);
export type DocumentStatus = z.infer<typeof DocumentStatus>;

export const KnowledgeDocument = z
  .object({
    id: z.string(),
    knowledge_base_id: z.string(),
    filename: z.string(),
    status: DocumentStatus,
    progress: z.number().describe("From 0 to 1."),
    error: z.string().nullable().describe("Why it failed, or why it is waiting to be tried again."),
    warning: z.string().nullable().describe("What was left out of an indexed document, or guessed about it."),
    format: z.string().nullable(),
    encoding: z.string().nullable().describe("The encoding that a text file was read in."),
    size: z.number().describe("In bytes."),
    chunk_count: z.number().describe("Chunks that searches see now."),
    url: z.string().nullable(),
    metadata: z.record(z.string(), z.unknown()),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "KnowledgeDocument" });
export type KnowledgeDocument = z.infer<typeof KnowledgeDocument>;

export const Passage = Source.omit({ score: true })
  .extend({ position: z.number().describe("Its place in the document, from 0.") })
  .meta({ id: "Passage" });
export type Passage = z.infer<typeof Passage>;

const Scalar = z.union([z.string(), z.number(), z.boolean()]);
const Bound = z.union([z.string(), z.number()]).optional();

const Filters = z
  .record(
    z.string(),
    z.union([
      Scalar,
      z.array(Scalar).max(LIMITS.filterValues),
      z.strictObject({ gt: Bound, gte: Bound, lt: Bound, lte: Bound }),
    ]),
  )
  .refine((filters) => Object.keys(filters).length <= LIMITS.filterFields, {
    message: `must have at most ${LIMITS.filterFields} fields`,
  })
  .describe("Metadata fields that must all match: a value, a list of values, or a range.");
export type Filters = z.infer<typeof Filters>;

const SearchMode = z.enum(["bm25", "vector", "hybrid"]);

export const SearchRequest = z.object({
  query: z.string().min(1).max(LIMITS.queryLength),
  top_k: z.int().min(1).max(LIMITS.topK).default(5),
  search_mode: SearchMode.optional().describe("The default is `hybrid` with an embedding model, else `bm25`."),
  filters: Filters.optional(),
});
export type SearchRequest = z.infer<typeof SearchRequest>;

export const SearchResults = z
  .object({
    results: z.array(Source),
    search_mode: SearchMode.describe("The mode that was really used."),
    notice: z.string().optional().describe("Why hybrid search fell back to keywords."),
  })
  .meta({ id: "SearchResults" });
export type SearchResults = z.infer<typeof SearchResults>;
