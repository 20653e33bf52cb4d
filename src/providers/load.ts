import { eq, sql } from "drizzle-orm";
import { workspaces } from "../access/tables.ts";
import { Cache } from "../platform/cache.ts";
import { database } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { Connection, openSecret } from "./connection.ts";
import { type Embedder, remoteEmbedder } from "./embed.ts";
import { extractiveModel } from "./extractive.ts";
import type { Model } from "./model.ts";
import { termsOf } from "./prices.ts";
import { promotionalModelNames, promotionalService } from "./promotional.ts";
import { remoteModel } from "./remote.ts";
import { type ServedModel, type Serving, type ServingKey, servingColumn } from "./serving.ts";
import { providerKeys, providerModels } from "./tables.ts";

/** How long another isolate may go on using a key or a model that was changed. */
const FRESH_MS = 5_000;

/** One provider key's offer of one model. */
interface Offer {
  providerKeyId: string;
  enabled: boolean;
  model: Model;
  embedder?: Embedder;
}

/** By workspace, then by model name. Only names that something serves are kept. */
const offers = new Cache<Map<string, Offer[]>>(1_000, FRESH_MS);

export function forgetModels(workspaceId: string): void {
  offers.delete(workspaceId);
}

/**
 * The named models, in order. The first must be served by `providerKeyId`, if that is given, and the others
 * prefer it. Otherwise the oldest key that serves a name is used, and the promotional one last.
 */
export async function loadModels(
  env: Env,
  workspaceId: string,
  names: string[],
  providerKeyId?: string | null,
): Promise<Model[]> {
  const known = await findOffers(env, workspaceId, names);
  return names.map((name, position) => {
    const all = known.get(name) ?? [];
    const pinned = all.filter((offer) => offer.providerKeyId === providerKeyId);
    if (providerKeyId && position === 0)
      return choose(pinned, name, `The provider key ${providerKeyId} does not serve`).model;
    return choose([...pinned, ...all], name).model;
  });
}

export async function loadEmbedder(env: Env, workspaceId: string, name: string): Promise<Embedder> {
  const { embedder, model } = choose((await findOffers(env, workspaceId, [name])).get(name) ?? [], name);
  if (embedder && model.provider !== "anthropic") return embedder;
  throw new ApiError("unprocessable", `The model '${name}' cannot make embeddings.`, { code: "model_not_supported" });
}

/** Every name that `loadModels` would accept, with the vendor that would serve it. */
export async function enabledModels(
  env: Env,
  workspaceId: string,
): Promise<{ name: string; vendor: string; createdAt: number }[]> {
  const { vendor, promotional } = providerKeys;
  const { name, enabled, createdAt } = providerModels;
  const rows = await database(env)
    .select({ name, enabled, createdAt, vendor, promotional })
    .from(providerModels)
    .innerJoin(providerKeys, eq(providerKeys.id, providerModels.providerKeyId))
    .where(eq(providerModels.workspaceId, workspaceId))
    .orderBy(providerKeys.id);
  const switchedOff = rows.filter((row) => row.promotional && !row.enabled).map((row) => row.name);
  const all = [
    ...rows.filter((row) => row.enabled && !row.promotional),
    ...promotionalModelNames(env).flatMap((name) =>
      switchedOff.includes(name) ? [] : { name, vendor: null, createdAt: 0 },
    ),
  ];
  return [...Map.groupBy(all, (row) => row.name).values()].flatMap(([row]) =>
    row ? { name: row.name, vendor: row.vendor ?? "edgewise", createdAt: row.createdAt } : [],
  );
}

function choose(candidates: Offer[], name: string, unserved = "No provider key of this workspace serves"): Offer {
  const offer = candidates.find(({ enabled }) => enabled);
  if (offer) return offer;
  const message = candidates.length > 0 ? `The model '${name}' is disabled.` : `${unserved} the model '${name}'.`;
  throw new ApiError("unprocessable", message, { code: "model_not_found" });
}

/** Saves `loadModels` its query, with the `servingColumn` that another query has just read for these names. */
export async function rememberServing(env: Env, workspaceId: string, names: string[], serving: string): Promise<void> {
  await findOffers(env, workspaceId, names, serving);
}

async function findOffers(
  env: Env,
  workspaceId: string,
  names: string[],
  read?: string,
): Promise<Map<string, Offer[]>> {
  // Taken before the query, so that what was read before a change lands in a map that has been dropped.
  const known = offers.get(workspaceId) ?? offers.set(workspaceId, new Map());
  const missing = names.filter((name) => !known.has(name));
  const json = missing.length > 0 && (read ?? (await readServing(env, workspaceId, missing)));
  if (!json) return known;
  const serving = JSON.parse(json) as Serving;
  serving.keys.sort((a, b) => a.promotional - b.promotional || (a.id < b.id ? -1 : 1));
  for (const name of missing) {
    const found = await offersOf(env, serving, name);
    if (found.length > 0) known.set(name, found);
  }
  return known;
}

async function readServing(env: Env, workspaceId: string, names: string[]): Promise<string | undefined> {
  const serving = servingColumn(sql`select value from json_each(${JSON.stringify(names)})`);
  const row = await database(env).select({ serving }).from(workspaces).where(eq(workspaces.id, workspaceId)).get();
  return row?.serving;
}

async function offersOf(env: Env, { accountId, keys }: Serving, name: string): Promise<Offer[]> {
  const found: Offer[] = [];
  for (const key of keys) {
    const row = key.models.find((model) => model.name === name);
    if (!key.promotional) {
      if (row) found.push(await ownOffer(env, key, row));
    } else if (promotionalModelNames(env).includes(name)) {
      // The operator's settings decide what this key serves. A row only records that a model was switched off.
      const service =
        name === extractiveModel.name ? { model: extractiveModel } : await promotionalService(env, accountId, name);
      found.push({ providerKeyId: key.id, enabled: row?.enabled !== 0, ...service });
    }
  }
  return found;
}

async function ownOffer(env: Env, key: ServingKey, row: ServedModel): Promise<Offer> {
  const vendor = key.vendor ?? "openai_compatible";
  const connection = new Connection(env, { ...key, vendor }, await openSecret(env, key));
  const terms = await termsOf(vendor, connection.baseUrl, row);
  return {
    providerKeyId: key.id,
    enabled: row.enabled === 1,
    model: remoteModel(connection, row.name, terms),
    embedder: remoteEmbedder(connection, row.name, terms),
  };
}
