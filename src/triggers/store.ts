import { randomBytes } from "node:crypto";
import { eq, sql } from "drizzle-orm";
import { type Actor, actorOf, authoredBy } from "../access/caller.ts";
import { writeIf } from "../access/guard.ts";
import { type Db, database } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { keyring } from "../platform/keyring.ts";
import { brokenRule } from "../platform/validation.ts";
import { loadDefinition } from "../workflow/definitions.ts";
import { sealWebhook } from "../workflow/executions/delivery.ts";
import { checkValues } from "../workflow/executions/start.ts";
import { planGraph } from "../workflow/graph/plan.ts";
import type { WorkflowRow } from "../workflow/tables.ts";
import { checkSchedule } from "./cron.ts";
import { LIMITS } from "./limits.ts";
import type { NewTrigger, TriggerChanges } from "./schema.ts";
import { type TriggerRow, triggers } from "./tables.ts";

export function findTrigger(db: Db, id: string): Promise<TriggerRow | undefined> {
  return db.select().from(triggers).where(eq(triggers.id, id)).get();
}

async function newSecret(env: Env, id: string): Promise<{ secret: string; sealedSecret: string }> {
  // Hexadecimal digits are base64 too, as a signing secret must be, and need no escaping in a URL.
  const secret = `whsec_${randomBytes(24).toString("hex")}`;
  return { secret, sealedSecret: (await keyring(env)).seal(secret, `trigger:${id}`) };
}

export async function secretOf(env: Env, { id, sealedSecret }: TriggerRow): Promise<string> {
  return (await keyring(env)).open(sealedSecret ?? "", `trigger:${id}`);
}

export async function createTrigger(
  env: Env,
  workflow: WorkflowRow,
  actor: Actor,
  { type, ...fields }: NewTrigger,
  id = newId(),
): Promise<{ row: TriggerRow; secret?: string }> {
  const db = database(env);
  const now = Date.now();
  const { secret, sealedSecret = null } = type === "webhook" ? await newSecret(env, id) : {};
  const blank: TriggerRow = {
    ...{ id, workspaceId: workflow.workspaceId, workflowId: workflow.id, type, name: workflow.name, enabled: true },
    ...{ ...authoredBy(actor), actor, createdAt: now, updatedAt: now, version: null, inputs: {}, webhook: null },
    ...{ cron: null, timezone: type === "schedule" ? "UTC" : null, auth: type === "webhook" ? "key" : null },
    ...{ sealedSecret, nextRunAt: null, lastRunAt: null, lastExecutionId: null, lastError: null },
  };
  const row = { ...blank, ...(await checked(env, blank, actor, fields)) };
  const room = sql`(select count(*) from ${triggers} where ${triggers.workflowId} = ${workflow.id}) < ${LIMITS.triggersPerWorkflow}`;
  const full = new ApiError("unprocessable", `A workflow has at most ${LIMITS.triggersPerWorkflow} triggers.`);
  await writeIf(db, [[room, full]], [db.insert(triggers).values(row)]);
  await arm(env, row).catch(async (error: unknown) => {
    // The client will try again, and two schedules would each fire.
    await db.delete(triggers).where(eq(triggers.id, id));
    throw error;
  });
  return { row, secret };
}

export async function updateTrigger(
  env: Env,
  row: TriggerRow,
  actor: Actor,
  fields: TriggerChanges,
): Promise<TriggerRow> {
  const changes = await checked(env, row, actor, fields);
  await database(env).update(triggers).set(changes).where(eq(triggers.id, row.id));
  await arm(env, row);
  return { ...row, ...changes };
}

export async function rotateSecret(
  env: Env,
  row: TriggerRow,
  actor: Actor,
): Promise<{ row: TriggerRow; secret: string }> {
  if (row.type !== "webhook") throw new ApiError("unprocessable", "Only an inbound webhook has a secret.");
  const { secret, sealedSecret } = await newSecret(env, row.id);
  const changes = { sealedSecret, actor: actorOf(actor), updatedAt: Date.now() };
  await database(env).update(triggers).set(changes).where(eq(triggers.id, row.id));
  return { row: { ...row, ...changes }, secret };
}

export async function deleteTrigger(env: Env, row: TriggerRow): Promise<void> {
  await database(env).delete(triggers).where(eq(triggers.id, row.id));
  await arm(env, row);
}

async function arm(env: Env, { id, type }: TriggerRow): Promise<void> {
  if (type === "schedule") await env.TRIGGER.getByName(id).arm(id);
}

/** The columns that `fields` change. A schedule's inputs are checked now, since nobody is there when it fires. */
async function checked(env: Env, row: TriggerRow, actor: Actor, fields: TriggerChanges): Promise<Partial<TriggerRow>> {
  const { webhook, ...plain } = fields;
  const changes: Partial<TriggerRow> = { ...plain, actor: actorOf(actor), updatedAt: Date.now() };
  const next = { ...row, ...changes };
  const foreign = (row.type === "schedule" ? (["auth"] as const) : (["cron", "timezone"] as const)).find(
    (name) => fields[name],
  );
  if (foreign) throw brokenRule({ path: [foreign], message: `does not apply to a ${row.type} trigger` });
  if (webhook !== undefined) changes.webhook = webhook && (await sealWebhook(env, row.workspaceId, webhook));
  if (row.type === "schedule") {
    if (!next.cron) throw brokenRule({ path: ["cron"], message: "is required for a schedule" });
    const [nextRunAt] = await checkSchedule({ cron: next.cron, timezone: next.timezone ?? "UTC" }, Date.now());
    const same = row.nextRunAt !== null && next.cron === row.cron && next.timezone === row.timezone;
    // An edit at the moment that a time comes due must not lose that time.
    if (!next.enabled || !same) changes.nextRunAt = next.enabled ? nextRunAt : null;
  }
  if (!next.enabled) return changes;
  const { graph } = await loadDefinition(database(env), row.workspaceId, row.workflowId, next.version);
  const { variables } = (await planGraph(graph)).start.config;
  if (row.type === "schedule") checkValues(variables, next.inputs, "inputs");
  return { ...changes, lastError: null };
}
