import { and, count, eq, sum } from "drizzle-orm";
import * as z from "zod";
import type { Grant } from "../../access/grants.ts";
import { type InWorkspace, inWorkspace, onResource } from "../../http/access.ts";
import { ListQuery, listOf, listOrder, listWhere, presentMetadata, toList } from "../../http/resource.ts";
import { type Access, type Route, route } from "../../http/route.ts";
import { among } from "../../platform/db.ts";
import { Id } from "../../platform/ids.ts";
import { type ProviderKeyRow, providerKeys, providerModels } from "../tables.ts";
import type { Context } from "./audit.ts";
import { createProviderKey, deleteProviderKey, refreshProviderKey, type SavedKey, updateProviderKey } from "./keys.ts";
import { syncPromotionalModels } from "./models.ts";
import { NewProviderKey, ProviderKey, ProviderKeyUpdate, providerName } from "./schemas.ts";

const PATH = "/v1/workspaces/{workspace_id}/ai_provider_keys";
const InPath = z.object({ workspace_id: z.string() });
const KeyPath = InPath.extend({ id: Id });

function onKey(grant: Grant): Access<{ id: string }, InWorkspace & { resource: ProviderKeyRow }> {
  return onResource(grant, "Provider key", (db, { id }) =>
    db.select().from(providerKeys).where(eq(providerKeys.id, id)).get(),
  );
}

export const providerKeyRoutes: Route[] = [
  route({
    id: "createProviderKey",
    method: "POST",
    path: PATH,
    summary: "Add a provider key",
    params: InPath,
    body: NewProviderKey,
    access: inWorkspace("providers:create"),
    response: ProviderKey,
    handle: async (call) => present(call, await createProviderKey(call, call.body)),
  }),
  route({
    id: "listProviderKeys",
    method: "GET",
    path: PATH,
    summary: "List provider keys",
    params: InPath,
    query: ListQuery,
    access: inWorkspace("providers:read"),
    response: listOf(ProviderKey),
    async handle(call) {
      const { db, workspace, query } = call;
      const keys = await db
        .select()
        .from(providerKeys)
        .where(and(eq(providerKeys.workspaceId, workspace.id), listWhere(providerKeys, query)))
        .orderBy(listOrder(providerKeys.id, query))
        .limit(query.limit + 1);
      return toList(keys, query.limit, await presenter(call, keys));
    },
  }),
  route({
    id: "getProviderKey",
    method: "GET",
    path: `${PATH}/{id}`,
    summary: "Get a provider key",
    params: KeyPath,
    access: onKey("providers:read"),
    response: ProviderKey,
    handle: async (call) => (await presenter(call, [call.resource]))(call.resource),
  }),
  route({
    id: "updateProviderKey",
    method: "PATCH",
    path: `${PATH}/{id}`,
    summary: "Change a provider key",
    description: "A new provider or `baseUrl` needs `apiKey` again.",
    params: KeyPath,
    body: ProviderKeyUpdate,
    access: onKey("providers:update"),
    response: ProviderKey,
    handle: async (call) => present(call, await updateProviderKey(call, call.resource, call.body)),
  }),
  route({
    id: "refreshProviderKey",
    method: "POST",
    path: `${PATH}/{id}:refresh`,
    summary: "Read a provider's models again",
    params: KeyPath,
    access: onKey("providers:update"),
    response: ProviderKey,
    handle: async (call) => present(call, await refreshProviderKey(call, call.resource)),
  }),
  route({
    id: "deleteProviderKey",
    method: "DELETE",
    path: `${PATH}/{id}`,
    summary: "Delete a provider key and its models",
    params: KeyPath,
    access: onKey("providers:delete"),
    response: z.object({}),
    async handle(call) {
      await deleteProviderKey(call, call.resource);
      return {};
    },
  }),
];

/** Counts the models of all `keys` at once. */
async function presenter(context: Context, keys: ProviderKeyRow[]): Promise<(key: ProviderKeyRow) => ProviderKey> {
  const { env, db, workspace } = context;
  if (keys.some(({ promotional }) => promotional)) await syncPromotionalModels(env, db, workspace.id);
  const counts = await db
    .select({ id: providerModels.providerKeyId, all: count(), enabled: sum(providerModels.enabled).mapWith(Number) })
    .from(providerModels)
    .where(
      among(
        providerModels.providerKeyId,
        keys.map(({ id }) => id),
      ),
    )
    .groupBy(providerModels.providerKeyId);
  return (key) =>
    present(context, { ...key, counts: counts.find(({ id }) => id === key.id) ?? { all: 0, enabled: 0 } });
}

function present({ workspace }: Context, key: SavedKey): ProviderKey {
  const { all, enabled } = key.counts;
  const { azureApiVersion: apiVersion, cloudflareAccountId: accountId } = key.options;
  return {
    metadata: presentMetadata("aipk", key, workspace),
    spec: {
      provider: providerName(key.vendor),
      apiKey: "",
      baseUrl: key.baseUrl ?? undefined,
      models: key.modelNames ?? undefined,
      openrouter: key.vendor === "openrouter" ? {} : undefined,
      azure: apiVersion ? { apiVersion } : undefined,
      workersAi: accountId ? { accountId } : undefined,
    },
    info: {
      enabledModelCount: enabled,
      disabledModelCount: all - enabled,
      isPromotional: key.promotional,
      hasApiKey: key.sealedSecret !== null,
      modelsError: key.modelsError ?? undefined,
    },
  };
}
