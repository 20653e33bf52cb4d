import * as z from "zod";
import { NewApplication } from "../applications/schemas.ts";
import { BundleKey } from "../bundles/format.ts";
import { SessionId } from "../chat/schemas.ts";
import { BaseFields, Filename, Metadata } from "../knowledge/schemas.ts";
import { Encoding } from "../knowledge/upload/request.ts";
import { Description } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { parseJson } from "../platform/json.ts";
import { PluginDefinition } from "../plugins/definition.ts";
import { LIMITS as PLUGIN_LIMITS } from "../plugins/limits.ts";
import { Source, TokenUsage } from "../runs/events.ts";
import { NewTrigger } from "../triggers/schema.ts";
import { Graph } from "../workflow/graph/schema.ts";
import { LIMITS as WORKFLOW_LIMITS } from "../workflow/limits.ts";
import { WorkflowFields } from "../workflow/store.ts";
import { LIMITS } from "./limits.ts";

export const VERSION = 1;

const Time = z.int().min(0).max(253_402_300_799_999).describe("Milliseconds since 1970.");
const owned = { id: Id, bundle_key: BundleKey.nullable(), created_at: Time };
const jsonBytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value ?? null));
const TOO_BIG = `must have at most ${LIMITS.messageBytes} bytes`;

const Part = z.discriminatedUnion("type", [
  z.looseObject({ type: z.literal("text"), text: z.string() }),
  z.looseObject({ type: z.literal("image"), url: z.string() }),
]);

const TranscriptEntry = z.discriminatedUnion("role", [
  z.looseObject({ role: z.literal("system"), content: z.string() }),
  z.looseObject({ role: z.literal("user"), content: z.union([z.string(), z.array(Part)]) }),
  z.looseObject({
    role: z.literal("assistant"),
    content: z.string(),
    toolCalls: z.array(z.looseObject({ id: z.string(), name: z.string(), arguments: z.string() })).optional(),
    continuation: z.looseObject({ model: z.string(), data: z.unknown() }).optional(),
  }),
  z.looseObject({
    role: z.literal("tool"),
    callId: z.string(),
    name: z.string(),
    content: z.string(),
    isError: z.boolean().optional(),
  }),
]);

const Message = z
  .object({
    number: z.int().min(1).describe("Odd for a user's message, even for its reply."),
    id: Id,
    status: z.enum(["completed", "cancelled", "failed"]),
    created_at: Time,
    content: z.string(),
    details: z.looseObject({
      userId: z.string().nullish(),
      sources: z.array(Source).optional(),
      error: z.looseObject({ code: z.string(), message: z.string() }).optional(),
      usage: TokenUsage.loose().optional(),
      costUsd: z.number().nullish(),
      questions: z.array(z.string()).optional(),
    }),
    transcript: z.array(TranscriptEntry).nullable().describe("The turn as the model saw it, with its tool calls."),
  })
  .refine(({ content, details, transcript }) => {
    return Buffer.byteLength(content) + jsonBytes([details, transcript]) <= LIMITS.messageBytes;
  }, TOO_BIG);

function areWholeTurns(messages: { number: number; id: string }[]): boolean {
  const first = messages[0]?.number ?? 1;
  const distinct = new Set(messages.map(({ id }) => id)).size === messages.length;
  return (
    distinct &&
    first % 2 === 1 &&
    messages.length % 2 === 0 &&
    messages.every(({ number }, at) => number === first + at)
  );
}

export const DocumentRecord = z.object({
  kind: z.literal("document"),
  knowledge_base_id: Id,
  id: Id,
  revision: z
    .int()
    .min(1)
    .max(2 ** 31),
  filename: Filename,
  content_type: z.string().max(1_024),
  is_text: z.boolean(),
  encoding: Encoding.nullable(),
  url: z.string().max(16_384).nullable(),
  metadata: Metadata,
  created_at: Time,
  content: z
    .base64()
    .refine((content) => Buffer.byteLength(content, "base64") <= LIMITS.inlineBytes, {
      message: `must have at most ${LIMITS.inlineBytes} bytes`,
    })
    .nullable()
    .describe("The original. Null for a large one."),
  file: Id.nullable().describe("Names a large original, for `downloadBackupFile`."),
});

export const BackupRecord = z
  .discriminatedUnion("kind", [
    BaseFields.extend({ kind: z.literal("knowledge_base"), ...owned }),
    PluginDefinition.extend({ kind: z.literal("plugin"), ...owned }),
    z.object({
      kind: z.literal("plugin_value"),
      plugin_id: Id,
      key: z.string().max(PLUGIN_LIMITS.storageKeyLength),
      json: z
        .string()
        .refine((json) => parseJson(json) !== undefined, "must be JSON")
        .refine((json) => Buffer.byteLength(json) <= PLUGIN_LIMITS.storageValueBytes, {
          message: `must have at most ${PLUGIN_LIMITS.storageValueBytes} bytes`,
        }),
    }),
    WorkflowFields.pick({ name: true }).extend({
      ...{ kind: z.literal("workflow"), ...owned },
      ...{ description: Description, graph: Graph },
    }),
    z.object({
      kind: z.literal("workflow_version"),
      workflow_id: Id,
      version: z.int().min(1).max(WORKFLOW_LIMITS.versions),
      graph: Graph,
      note: Description,
      created_at: Time,
    }),
    NewTrigger.omit({ webhook: true, enabled: true }).extend({ kind: z.literal("trigger"), id: Id, workflow_id: Id }),
    NewApplication.extend({ kind: z.literal("application"), ...owned }),
    DocumentRecord,
    z.object({
      kind: z.literal("session"),
      id: SessionId,
      application_id: Id,
      title: z.string().max(1_000).nullable(),
      shared: z.boolean(),
      created_by: Id.nullable(),
      created_by_key: Id.nullable(),
      created_at: Time,
      updated_at: Time,
      memory: z.unknown().refine((memory) => jsonBytes(memory) <= LIMITS.messageBytes, TOO_BIG),
      messages: z
        .array(Message)
        .refine(areWholeTurns, "must be whole turns, numbered in order")
        .describe("A long session takes several records."),
    }),
  ])
  .meta({ id: "BackupRecord" });
export type BackupRecord = z.infer<typeof BackupRecord>;
export type RecordOf<Kind extends BackupRecord["kind"]> = Extract<BackupRecord, { kind: Kind }>;

export const Outcome = z
  .object({
    status: z
      .enum(["restored", "present", "skipped", "needs_file"])
      .describe("`needs_file` asks for `restoreBackupFile`."),
    id: z.string().optional().describe("The id here of an application, workflow, plugin or knowledge base."),
    note: z.string().optional().describe("Why it was skipped, or how it differs from the backup."),
  })
  .meta({ id: "RestoreOutcome" });
export type Outcome = z.infer<typeof Outcome>;
