import * as z from "zod";
import { Name, Timestamp } from "../platform/fields.ts";
import { CompletionWebhook } from "../workflow/executions/delivery.ts";
import { Values } from "../workflow/executions/schema.ts";
import { LIMITS } from "./limits.ts";

const Type = z.enum(["schedule", "webhook"]);
const Auth = z.enum(["key", "signature"]);

export const Cron = z.string().trim().min(1).max(LIMITS.cronLength);
export const TimeZone = z.string().max(100);

export const TriggerChanges = z
  .object({
    name: Name,
    enabled: z.boolean(),
    version: z.int().min(1).nullable().describe("Default: the latest published version, else the draft."),
    inputs: Values.refine((inputs) => Buffer.byteLength(JSON.stringify(inputs)) <= LIMITS.fixedInputBytes, {
      message: `must have at most ${LIMITS.fixedInputBytes} bytes`,
    }).describe("Given to every run. An inbound webhook's body cannot override them."),
    webhook: CompletionWebhook.nullable(),
    cron: Cron.describe("For a schedule: five fields, or a name such as `@daily`."),
    timezone: TimeZone.describe("For a schedule: an IANA name. Default: UTC."),
    auth: Auth.describe("For an inbound webhook: its secret as `?key=` (the default), or a signature made with it."),
  })
  .partial();
export type TriggerChanges = z.infer<typeof TriggerChanges>;

export const NewTrigger = TriggerChanges.extend({ type: Type });
export type NewTrigger = z.infer<typeof NewTrigger>;

export const TriggerView = z
  .object({
    id: z.string(),
    workflow_id: z.string(),
    type: Type,
    name: z.string(),
    enabled: z.boolean(),
    acts_for: z.object({ user_id: z.string().nullable(), key_id: z.string().nullable() }),
    version: z.number().nullable(),
    inputs: Values,
    webhook: z.object({ url: z.string() }).nullable(),
    cron: z.string().nullable(),
    timezone: z.string().nullable(),
    next_run_at: Timestamp.nullable(),
    auth: Auth.nullable(),
    url: z.string().nullable().describe("Where to send to. Has `?key=` only in a reply that has `secret`."),
    secret: z.string().optional().describe("Shown once: on creation and on rotation."),
    last_run_at: Timestamp.nullable(),
    last_execution_id: z.string().nullable(),
    last_error: z.string().nullable().describe("Why the last run could not start."),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "Trigger" });
export type TriggerView = z.infer<typeof TriggerView>;
