import { eq } from "drizzle-orm";
import * as z from "zod";
import { authoredBy } from "../../access/caller.ts";
import { formatBytes } from "../../platform/bytes.ts";
import { sha256 } from "../../platform/crypto.ts";
import { database } from "../../platform/db.ts";
import { ApiError, messageOf, notFound } from "../../platform/errors.ts";
import { newId } from "../../platform/ids.ts";
import { validate } from "../../platform/validation.ts";
import type { Definition } from "../definitions.ts";
import { planGraph } from "../graph/plan.ts";
import { type Variable, valuesSchema } from "../graph/variables.ts";
import { LIMITS } from "../limits.ts";
import { type ExecutionRow, executions } from "../tables.ts";
import { despiteResets } from "./object.ts";
import type { ExecutionSource, Values } from "./schema.ts";
import type { Opening } from "./state.ts";

export interface Start extends Pick<Opening, "scope" | "requestId" | "webhook"> {
  definition: Definition;
  inputs: Values;
  source: ExecutionSource;
  notifies?: boolean;
  triggerId?: string;
  rootId?: string;
  chat?: { sessionId: string; sessionKey: string; runId: string };
  /** A start that repeats the key joins the first one. It is the caller's, or the trigger's, own. */
  idempotencyKey?: string;
}

/** The values with their defaults, or the 400 that names each missing or mistyped one under `field`. */
export function checkValues(variables: Variable[], values: unknown, field: "inputs" | "values"): Values {
  if (Buffer.byteLength(JSON.stringify(values ?? {})) > LIMITS.inputBytes) {
    throw new ApiError("too_large", `'${field}' exceeds the maximum limit of ${formatBytes(LIMITS.inputBytes)}`);
  }
  return validate(z.object({ [field]: valuesSchema(variables) }), { [field]: values })[field] ?? {};
}

export function idempotencyKeyOf(request: Request, header = "Idempotency-Key"): string | undefined {
  const key = request.headers.get(header) || undefined;
  if (!key || key.length <= LIMITS.idempotencyKeyLength) return key;
  throw new ApiError("invalid", `Invalid request: ${header} has over ${LIMITS.idempotencyKeyLength} characters.`);
}

/** Checks the graph and the inputs, then begins the run. Gives the execution's id. */
export async function startExecution(env: Env, start: Start): Promise<string> {
  const { definition, scope, requestId, webhook, notifies = false } = start;
  const plan = await planGraph(definition.graph);
  const inputs = checkValues(plan.start.config.variables, start.inputs, "inputs");
  const row = await claim(env, newRow(start));
  const opening = { row, scope, requestId, webhook, notifies, workflowName: definition.name };
  const links = { rootId: start.rootId ?? row.id, chatRunId: start.chat?.runId };
  // Also for a repeat: the first request may have died between the row and the object.
  await despiteResets(env, row.id, (execution) => execution.start({ ...opening, ...links }, definition, inputs));
  return row.id;
}

function newRow({ definition, scope, source, triggerId, chat, inputs, idempotencyKey }: Start): ExecutionRow {
  const now = Date.now();
  const owner = triggerId ?? scope.keyId ?? scope.userId;
  return {
    id: newId(),
    workspaceId: scope.workspaceId,
    ...authoredBy(scope),
    createdAt: now,
    updatedAt: now,
    workflowId: definition.id,
    version: definition.version,
    source,
    triggerId: triggerId ?? null,
    sessionId: chat?.sessionId ?? null,
    sessionKey: chat?.sessionKey ?? null,
    status: "running",
    revision: 0,
    error: null,
    totalTokens: 0,
    costUsd: null,
    finishedAt: null,
    idempotencyKey: idempotencyKey ? sha256(JSON.stringify([definition.id, owner, idempotencyKey])) : null,
    // Only a caller can be told that it reused a key. A trigger's repeat is dropped, whatever it holds.
    requestHash: idempotencyKey && source === "api" ? sha256(JSON.stringify(inputs)) : null,
  };
}

/** The new row, or the one that already has its idempotency key. */
async function claim(env: Env, row: ExecutionRow): Promise<ExecutionRow> {
  const db = database(env);
  const [claimed] = await db
    .insert(executions)
    .values(row)
    .onConflictDoNothing()
    .returning({ id: executions.id })
    .catch((error: unknown) => {
      throw messageOf(error).includes("FOREIGN KEY") ? notFound("Workflow") : error;
    });
  if (claimed) return row;
  const first = await db
    .select()
    .from(executions)
    .where(eq(executions.idempotencyKey, row.idempotencyKey ?? ""))
    .get();
  if (first?.requestHash === row.requestHash) return first;
  throw new ApiError("conflict", "This Idempotency-Key was used before, with other inputs.");
}
