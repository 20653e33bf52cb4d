import { and, eq } from "drizzle-orm";
import { can, findMembership } from "../access/caller.ts";
import { loadStanding } from "../access/standing.ts";
import { database } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { logError } from "../platform/log.ts";
import { budgetCheck } from "../workflow/budget.ts";
import { loadDefinition } from "../workflow/definitions.ts";
import type { Values } from "../workflow/executions/schema.ts";
import { startExecution } from "../workflow/executions/start.ts";
import { type TriggerRow, triggers } from "./tables.ts";

interface Firing {
  /** The trigger's own inputs go over these. */
  inputs?: Values;
  idempotencyKey: string | undefined;
  requestId?: string;
}

/** Starts the trigger's workflow with the rights that its actor has now, and gives the execution's id. */
export async function fire(env: Env, trigger: TriggerRow, firing: Firing): Promise<string> {
  const db = database(env);
  const { id, actor, workspaceId } = trigger;
  await requireStanding(env, trigger);
  await budgetCheck(env, actor)();
  const executionId = await startExecution(env, {
    ...firing,
    definition: await loadDefinition(db, workspaceId, trigger.workflowId, trigger.version),
    scope: { ...actor, workspaceId, applicationId: null, depth: 0 },
    inputs: { ...firing.inputs, ...trigger.inputs },
    source: trigger.type,
    triggerId: id,
    webhook: trigger.webhook ?? undefined,
    notifies: true,
  });
  const outcome = { lastRunAt: Date.now(), lastExecutionId: executionId, lastError: null };
  // The run has begun. An error now would have the sender start a second one.
  await db
    .update(triggers)
    .set(outcome)
    .where(eq(triggers.id, id))
    .catch((error: unknown) => logError("trigger_not_updated", error, { trigger_id: id }));
  return executionId;
}

/** Switches the trigger off when its actor may no longer run workflows, until someone who may saves it again. */
async function requireStanding(env: Env, { id, actor, workspaceId }: TriggerRow): Promise<void> {
  const standing = await loadStanding(env, actor.keyId ? `key:${actor.keyId}` : `user:${actor.userId}`);
  // A key expires with its proofs. A person's are sign-ins, which a trigger does without.
  const expired = actor.keyId && standing?.proofs.values().every((until) => until !== null && until <= Date.now());
  const caller = expired ? undefined : standing?.caller;
  const workspace = caller && findMembership(caller, workspaceId);
  if (caller?.applicationIds === null && workspace && can(caller, workspace, "workflows:run")) return;
  const lastError = `This trigger was switched off: the ${actor.keyId ? "key" : "person"} that it acts for may no longer run workflows.`;
  await database(env)
    .update(triggers)
    .set({ enabled: false, nextRunAt: null, lastError })
    .where(and(eq(triggers.id, id), eq(triggers.actor, actor)));
  throw new ApiError("forbidden", lastError);
}
