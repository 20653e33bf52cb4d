import { and, asc, eq, type SQL, sql } from "drizzle-orm";
import * as z from "zod";
import type { Grant } from "../../access/grants.ts";
import { type InWorkspace, inWorkspace, onResource } from "../../http/access.ts";
import { changesOf, ListQuery, listOf, listOrder, listWhere, presentMetadata, toList } from "../../http/resource.ts";
import { type Access, type Route, route } from "../../http/route.ts";
import type { Db, Statement } from "../../platform/db.ts";
import { notFound } from "../../platform/errors.ts";
import { Id, prefixedId } from "../../platform/ids.ts";
import { baseUrlOf } from "../connection.ts";
import { extractiveModel } from "../extractive.ts";
import { forgetModels } from "../load.ts";
import { termsOf } from "../prices.ts";
import { promotionalConnection } from "../promotional.ts";
import { type ModelFacts, type ModelRow, type ProviderKeyRow, providerKeys, providerModels } from "../tables.ts";
import { audit, type Context } from "./audit.ts";
import { refusePromotional } from "./keys.ts";
import { syncPromotionalModels } from "./models.ts";
import { ModelUpdate, ProviderModel, providerName } from "./schemas.ts";

const PATH = "/v1/workspaces/{workspace_id}/models";
const InPath = z.object({ workspace_id: z.string() });
const ModelPath = InPath.extend({ id: Id });

/** The fields of `spec` that an admin can override, and where each is kept. */
const FACTS = {
  contextWindow: "contextWindow",
  inputPricePerMillionTokens: "inputPrice",
  outputPricePerMillionTokens: "outputPrice",
} as const;
const OVERRIDABLE = Object.keys(FACTS) as (keyof typeof FACTS)[];

type Served = ModelRow & {
  key: Pick<ProviderKeyRow, "vendor" | "baseUrl" | "options" | "promotional" | "createdBy" | "createdByKey">;
};

export const modelRoutes: Route[] = [
  route({
    id: "listProviderModels",
    method: "GET",
    path: PATH,
    summary: "List the models that the provider keys serve",
    params: InPath,
    query: ListQuery.extend({ aiProviderKeyId: Id.optional(), enabled: z.stringbool().optional() }),
    access: inWorkspace("providers:read"),
    response: listOf(ProviderModel),
    async handle(call) {
      const { env, db, workspace, query } = call;
      await syncPromotionalModels(env, db, workspace.id);
      const filters = and(
        eq(providerModels.workspaceId, workspace.id),
        query.aiProviderKeyId ? eq(providerModels.providerKeyId, query.aiProviderKeyId) : undefined,
        query.enabled === undefined ? undefined : eq(providerModels.enabled, query.enabled),
        listWhere(providerModels, query),
      );
      const rows = await findModels(db, filters, listOrder(providerModels.id, query), query.limit + 1);
      const { items, pagination } = toList(rows, query.limit, (row) => present(call, row));
      return { items: await Promise.all(items), pagination };
    },
  }),
  route({
    id: "getProviderModel",
    method: "GET",
    path: `${PATH}/{id}`,
    summary: "Get a model",
    params: ModelPath,
    access: onModel("providers:read"),
    response: ProviderModel,
    handle: (call) => present(call, call.resource),
  }),
  route({
    id: "updateProviderModel",
    method: "PATCH",
    path: `${PATH}/{id}`,
    summary: "Override a model's prices or context window",
    description: "Null removes an override.",
    params: ModelPath,
    body: ModelUpdate,
    access: onModel("providers:update"),
    response: ProviderModel,
    handle(call) {
      const { body, resource: model } = call;
      // A price of zero would lift the operator's budget.
      refusePromotional(model.key);
      const { spec } = changesOf(body, { metadata: [], spec: OVERRIDABLE });
      const patch = JSON.stringify(Object.fromEntries(OVERRIDABLE.map((name) => [FACTS[name], spec[name]])));
      const overrides = sql`json_patch(${providerModels.overrides}, ${patch})`;
      return change(call, model, { overrides }, audit(call, "model", "updated", model, spec));
    },
  }),
  switchRoute("enable"),
  switchRoute("disable"),
];

function switchRoute(verb: "enable" | "disable"): Route {
  const enabled = verb === "enable";
  return route({
    id: `${verb}ProviderModel`,
    method: "POST",
    path: `${PATH}/{id}:${verb}`,
    summary: enabled ? "Enable a model" : "Disable a model",
    params: ModelPath,
    access: onModel("providers:update"),
    response: ProviderModel,
    handle: (call) => change(call, call.resource, { enabled }, audit(call, "model", `${verb}d`, call.resource)),
  });
}

function onModel(grant: Grant): Access<{ id: string }, InWorkspace & { resource: Served }> {
  return onResource(
    grant,
    "Model",
    async (db, { id }) => (await findModels(db, eq(providerModels.id, id), asc(providerModels.id), 1))[0],
  );
}

async function findModels(db: Db, where: SQL | undefined, order: SQL, limit: number): Promise<Served[]> {
  const { vendor, baseUrl, options, promotional, createdBy, createdByKey } = providerKeys;
  const rows = await db
    .select({ model: providerModels, key: { options, vendor, baseUrl, promotional, createdBy, createdByKey } })
    .from(providerModels)
    .innerJoin(providerKeys, eq(providerKeys.id, providerModels.providerKeyId))
    .where(where)
    .orderBy(order)
    .limit(limit);
  return rows.map(({ model, key }) => ({ ...model, key }));
}

async function change(
  context: Context,
  { id, key, workspaceId }: Served,
  columns: { enabled: boolean } | { overrides: SQL },
  entry: Statement,
): Promise<ProviderModel> {
  const { db } = context;
  const [[row]] = await db.batch([
    db
      .update(providerModels)
      .set({ ...columns, updatedAt: Date.now() })
      .where(eq(providerModels.id, id))
      .returning(),
    entry,
  ]);
  if (!row) throw notFound("Model");
  forgetModels(workspaceId);
  return present(context, { ...row, key });
}

async function present({ env, workspace }: Context, model: Served): Promise<ProviderModel> {
  const { key } = model;
  const facts = await factsOf(env, model);
  return {
    metadata: presentMetadata("model", { ...key, ...model }, workspace),
    spec: {
      enabled: model.enabled,
      contextWindow: facts.contextWindow ?? null,
      inputPricePerMillionTokens: facts.inputPrice ?? null,
      outputPricePerMillionTokens: facts.outputPrice ?? null,
    },
    info: {
      provider: providerName(key.vendor),
      providerKeyId: prefixedId("aipk", model.providerKeyId),
      isPromotional: key.promotional,
      overridden: OVERRIDABLE.filter((name) => FACTS[name] in model.overrides),
    },
  };
}

async function factsOf(env: Env, model: Served): Promise<ModelFacts> {
  if (model.name === extractiveModel.name) return { inputPrice: 0, outputPrice: 0 };
  const { vendor, baseUrl } =
    model.key.promotional && env.PROMO_PROVIDER
      ? promotionalConnection(env)
      : { ...model.key, baseUrl: baseUrlOf(model.key) };
  return vendor && baseUrl ? termsOf(vendor, baseUrl, model) : {};
}
