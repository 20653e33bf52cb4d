import * as z from "zod";
import { AgentConfig, AgentFields, modeOf } from "../agent/config.ts";
import { Description, Name, Timestamp, timestamp } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { Budget } from "../usage/budget.ts";
import type { Application } from "./load.ts";
import { warningsFor } from "./warnings.ts";

const OwnFields = z.object({
  name: Name,
  type: z.enum(["chat", "workflow", "channel"]),
  description: Description,
  workflow_id: Id.nullable().describe("The workflow that answers, when `type` is `workflow`."),
  is_public: z.boolean().describe("Lets visitors chat without a credential."),
  budget: Budget.nullable(),
  daily_turns: z.number().int().min(1).nullable().describe("Turns that it takes in one UTC day."),
});

export const ApplicationChanges = OwnFields.partial().extend(AgentFields.shape).meta({ id: "ApplicationChanges" });
export type ApplicationChanges = z.infer<typeof ApplicationChanges>;

export const NewApplication = ApplicationChanges.required({ name: true, type: true }).meta({ id: "NewApplication" });
export type NewApplication = z.infer<typeof NewApplication>;

export const ApplicationView = z
  .object({
    id: z.string(),
    workspace_id: z.string(),
    ...OwnFields.shape,
    ...AgentConfig.shape,
    warnings: z.array(z.string()).describe("Settings that will not do what they seem to, and what to change."),
    bundle_key: z.string().nullable(),
    created_by: z.string().nullable(),
    created_at: Timestamp,
    updated_at: Timestamp,
  })
  .meta({ id: "Application" });

export function present(application: Application): z.infer<typeof ApplicationView> {
  return {
    id: application.id,
    workspace_id: application.workspaceId,
    name: application.name,
    type: application.type,
    description: application.description,
    workflow_id: application.workflowId,
    is_public: application.isPublic,
    budget: application.budget,
    daily_turns: application.dailyTurns,
    ...application.config,
    agent_mode: modeOf(application.config),
    warnings: [...warningsFor(application)],
    bundle_key: application.bundleKey,
    created_by: application.createdBy,
    created_at: timestamp(application.createdAt),
    updated_at: timestamp(application.updatedAt),
  };
}
