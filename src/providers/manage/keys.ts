import { and, eq, sql } from "drizzle-orm";
import { authoredBy } from "../../access/caller.ts";
import { writeIf } from "../../access/guard.ts";
import { type Changes, changesOf } from "../../http/resource.ts";
import { assertCallable } from "../../outbound/fetch.ts";
import { atomically, orConflict } from "../../platform/db.ts";
import { ApiError } from "../../platform/errors.ts";
import { newId } from "../../platform/ids.ts";
import { keyring } from "../../platform/keyring.ts";
import { brokenRule } from "../../platform/validation.ts";
import { baseUrlOf, Connection, failureOf, openSecret, secretContext } from "../connection.ts";
import { discoverModels, type ListedModel } from "../discover.ts";
import { LIMITS } from "../limits.ts";
import { forgetModels } from "../load.ts";
import { type ProviderKeyRow, providerKeys, providerModels } from "../tables.ts";
import { vendorNamed } from "../vendors.ts";
import { audit, type Context } from "./audit.ts";
import { replaceModels } from "./models.ts";
import type { KeySpec, NewProviderKey, ProviderKeyUpdate } from "./schemas.ts";

const DUPLICATE = "Another provider key of this workspace has this externalId.";

/** A key as it was written. Nothing is read afterwards, so a reply cannot fail once the write has succeeded. */
export type SavedKey = ProviderKeyRow & { counts: ModelCounts };

interface ModelCounts {
  all: number;
  enabled: number;
}

export async function createProviderKey(context: Context, { metadata, spec }: NewProviderKey): Promise<SavedKey> {
  const { env, db, caller, workspace } = context;
  const now = Date.now();
  const blank: ProviderKeyRow = {
    id: newId(),
    workspaceId: workspace.id,
    ...authoredBy(caller),
    createdAt: now,
    updatedAt: now,
    name: metadata.name,
    externalId: metadata.externalId || null,
    bundleKey: metadata.bundleKey || null,
    labels: metadata.labels ?? {},
    vendor: null,
    baseUrl: null,
    options: {},
    sealedSecret: null,
    modelNames: null,
    modelsError: null,
    promotional: false,
  };
  const described = await withSpec(env, blank, spec);
  const { models, modelsError } = await modelsOf(env, described);
  const key = { ...described, modelsError };
  const ownKeys = db.$count(
    providerKeys,
    and(eq(providerKeys.workspaceId, workspace.id), eq(providerKeys.promotional, false)),
  );
  const full = new ApiError("precondition", `A workspace may have at most ${LIMITS.providerKeys} provider keys.`);
  const statements = [
    db.insert(providerKeys).values(key),
    ...replaceModels(db, key, models ?? []),
    audit(context, "provider_key", "created", key, { provider: key.vendor, base_url: key.baseUrl }),
  ];
  await orConflict(writeIf(db, [[sql`${ownKeys} < ${LIMITS.providerKeys}`, full]], statements), DUPLICATE);
  forgetModels(workspace.id);
  return { ...key, counts: countsAfter([], models) };
}

export async function updateProviderKey(
  context: Context,
  before: ProviderKeyRow,
  body: ProviderKeyUpdate,
): Promise<SavedKey> {
  refusePromotional(before);
  const { metadata, spec } = changesOf(body, {
    metadata: ["name", "externalId", "bundleKey", "labels"],
    spec: ["provider", "apiKey", "baseUrl", "models", "openrouter", "azure", "workersAi"],
  });
  // Replies hold an empty `apiKey`, and writing one back must not erase the secret.
  if (spec.apiKey === "") delete spec.apiKey;
  const key = await withSpec(
    context.env,
    {
      ...before,
      ...metadata,
      name: metadata.name ?? before.name,
      labels: metadata.labels === undefined ? before.labels : (metadata.labels ?? {}),
    },
    spec,
  );
  key.externalId ||= null;
  // Otherwise whoever may edit a key could have its secret sent to a server of their own.
  const moved = key.vendor !== before.vendor || baseUrlOf(key) !== baseUrlOf(before);
  if (moved && key.sealedSecret && spec.apiKey === undefined) {
    throw brokenRule({
      path: ["spec", "apiKey"],
      message: "must be sent again when the provider or its baseUrl changes",
    });
  }
  const relist =
    moved ||
    spec.apiKey !== undefined ||
    JSON.stringify([key.modelNames, key.options]) !== JSON.stringify([before.modelNames, before.options]);
  const fields = [...Object.keys(metadata), ...Object.keys(spec)];
  return save(context, before, key, relist, {
    happened: "updated",
    details: { fields, provider: key.vendor, base_url: key.baseUrl },
  });
}

export function refreshProviderKey(context: Context, key: ProviderKeyRow): Promise<SavedKey> {
  refusePromotional(key);
  return save(context, key, key, true, { happened: "refreshed", details: {} });
}

export async function deleteProviderKey(context: Context, key: ProviderKeyRow): Promise<void> {
  refusePromotional(key);
  const { db } = context;
  await atomically(db, [
    db.delete(providerKeys).where(eq(providerKeys.id, key.id)),
    audit(context, "provider_key", "deleted", key),
  ]);
  forgetModels(key.workspaceId);
}

export function refusePromotional({ promotional }: { promotional: boolean }): void {
  if (promotional) throw new ApiError("precondition", "The promotional key cannot be changed or deleted.");
}

async function save(
  context: Context,
  before: ProviderKeyRow,
  changed: ProviderKeyRow,
  relist: boolean,
  entry: { happened: string; details: Record<string, unknown> },
): Promise<SavedKey> {
  const { env, db } = context;
  const listing = relist ? await modelsOf(env, changed) : { models: null, modelsError: before.modelsError };
  // A provider that is down keeps the models it had. Another provider never does.
  const models = listing.models ?? (changed.vendor === before.vendor ? null : []);
  const key = { ...changed, modelsError: listing.modelsError, updatedAt: Math.max(Date.now(), before.updatedAt + 1) };
  const unchanged = db.$count(
    providerKeys,
    and(eq(providerKeys.id, key.id), eq(providerKeys.updatedAt, before.updatedAt)),
  );
  const raced = new ApiError("conflict", "The provider key was changed by another request. Try again.");
  const { id, ...columns } = key;
  const earlier = await db
    .select({ name: providerModels.name, enabled: providerModels.enabled })
    .from(providerModels)
    .where(eq(providerModels.providerKeyId, id));
  const statements = [
    db.update(providerKeys).set(columns).where(eq(providerKeys.id, id)),
    ...(models ? replaceModels(db, key, models) : []),
    audit(context, "provider_key", entry.happened, key, entry.details),
  ];
  await orConflict(writeIf(db, [[sql`${unchanged} = 1`, raced]], statements), DUPLICATE);
  forgetModels(key.workspaceId);
  return { ...key, counts: countsAfter(earlier, models) };
}

/** Without `models` the earlier ones stay. */
function countsAfter(earlier: { name: string; enabled: boolean }[], models: ListedModel[] | null): ModelCounts {
  const disabled = new Set(earlier.flatMap(({ name, enabled }) => (enabled ? [] : name)));
  const now: { name: string }[] = models ?? earlier;
  return { all: now.length, enabled: now.filter(({ name }) => !disabled.has(name)).length };
}

async function withSpec(env: Env, row: ProviderKeyRow, spec: Changes<KeySpec>): Promise<ProviderKeyRow> {
  const key = { ...row, options: { ...row.options } };
  if (spec.provider !== undefined) key.vendor = vendorNamed(spec.provider ?? "");
  if (spec.baseUrl !== undefined) key.baseUrl = spec.baseUrl?.replace(/(?<!\/)\/+$/, "") || null;
  if (spec.models !== undefined) key.modelNames = spec.models?.length ? [...new Set(spec.models)] : null;
  if (spec.azure !== undefined) key.options.azureApiVersion = spec.azure?.apiVersion;
  if (spec.workersAi !== undefined) key.options.cloudflareAccountId = spec.workersAi?.accountId;
  if (spec.apiKey !== undefined) {
    key.sealedSecret = spec.apiKey ? (await keyring(env)).seal(spec.apiKey, secretContext(key.id)) : null;
  }
  if (key.baseUrl && key.baseUrl !== row.baseUrl) assertCallable(env, key.baseUrl, ["spec", "baseUrl"]);
  if (key.vendor && !baseUrlOf(key)) {
    const unless = key.vendor === "workers_ai" ? ", unless spec.workersAi.accountId is given" : "";
    throw brokenRule({ path: ["spec", "baseUrl"], message: `is required for this provider${unless}` });
  }
  return key;
}

/** `models` is null when they could not be read, which is no reason to refuse the key. */
async function modelsOf(
  env: Env,
  key: ProviderKeyRow,
): Promise<{ models: ListedModel[] | null; modelsError: string | null }> {
  const { vendor, modelNames } = key;
  if (!vendor) return { models: [], modelsError: null };
  if (modelNames) return { models: modelNames.map((name) => ({ name, facts: {} })), modelsError: null };
  if (!key.sealedSecret && !key.baseUrl && vendor !== "ollama") {
    return { models: null, modelsError: "This provider needs an API key." };
  }
  const connection = new Connection(env, { ...key, vendor }, await openSecret(env, key));
  try {
    return { models: await discoverModels(connection), modelsError: null };
  } catch (error) {
    return { models: null, modelsError: failureOf(error).message };
  }
}
