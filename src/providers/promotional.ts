import { addSpend, admitSpend } from "../access/spend.ts";
import type { Db, Statement } from "../platform/db.ts";
import { ApiError, isApiError } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { logError } from "../platform/log.ts";
import { listSetting, numberSetting } from "../platform/settings.ts";
import { baseUrlOf, Connection } from "./connection.ts";
import { type Embedder, remoteEmbedder } from "./embed.ts";
import { extractiveModel } from "./extractive.ts";
import type { Model, ModelReply } from "./model.ts";
import { flatCost, termsOf } from "./prices.ts";
import { remoteModel } from "./remote.ts";
import { type Price, providerKeys } from "./tables.ts";
import { VENDOR_NAMES, vendorNamed } from "./vendors.ts";
import type { Tokens } from "./wires/draft.ts";

const DEFAULT_DAILY_USD = 0.5;
/** Charged to the daily budget when a model's price is unknown, which would otherwise lift the budget. */
const ASSUMED_PRICE: Price = { inputPrice: 5, outputPrice: 25 };

/** For the batch that creates a workspace. */
export function promotionalKeyStatements(db: Db, workspaceId: string): Statement[] {
  const now = Date.now();
  const key = { id: newId(), workspaceId, name: "Promotional", labels: {}, options: {}, promotional: true };
  return [db.insert(providerKeys).values({ ...key, createdAt: now, updatedAt: now })];
}

export function promotionalModelNames(env: Env): string[] {
  return [...new Set([extractiveModel.name, ...(env.PROMO_PROVIDER ? listSetting(env, "PROMO_MODELS") : [])])];
}

export function promotionalConnection(env: Env): Connection {
  const vendor = vendorNamed(env.PROMO_PROVIDER ?? "");
  if (!vendor)
    throw new ApiError("unavailable", `The setting PROMO_PROVIDER must be one of: ${VENDOR_NAMES.join(", ")}.`);
  const address = { vendor, baseUrl: env.PROMO_BASE_URL || null, options: {} };
  if (!baseUrlOf(address))
    throw new ApiError("unavailable", `The provider ${vendor} needs the setting PROMO_BASE_URL.`);
  return new Connection(env, address, env.PROMO_API_KEY || null);
}

/** One of the operator's models, charged to an account's daily budget. */
export async function promotionalService(
  env: Env,
  accountId: string,
  name: string,
): Promise<{ model: Model; embedder: Embedder }> {
  const connection = promotionalConnection(env);
  const terms = await termsOf(connection.vendor, connection.baseUrl, { name, listed: {}, overrides: {} });
  const model = remoteModel(connection, name, terms);
  const embedder = remoteEmbedder(connection, name, terms);
  const meter = `promo:${accountId}`;
  const budget = { usd: numberSetting(env, "PROMO_DAILY_BUDGET_USD", DEFAULT_DAILY_USD), period: "day" } as const;
  const admit = (): Promise<void> => admitSpend(env, meter, { budget }, "The promotional key");
  const charge = (costUsd: number | null, tokens: Tokens): Promise<void> =>
    addSpend(env, meter, costUsd ?? flatCost(ASSUMED_PRICE, tokens) ?? 0).catch((error) =>
      logError("promotional_spend_lost", error, { account_id: accountId }),
    );
  return {
    model: {
      ...model,
      // A client's own fields could name other models, or paid extras, at the operator's expense.
      passesThrough: false,
      async call(request, listener) {
        const refused = await admit().then(() => null, refusal);
        if (refused) return refused;
        const reply = await model.call({ ...request, original: undefined }, listener);
        if (reply.usage) await charge(reply.costUsd, reply.usage);
        return reply;
      },
    },
    embedder: {
      async embed(inputs, signal, dimensions) {
        await admit();
        const embeddings = await embedder.embed(inputs, signal, dimensions);
        await charge(embeddings.costUsd, { input: embeddings.tokens, output: 0 });
        return embeddings;
      },
    },
  };
}

function refusal(error: unknown): ModelReply {
  const failure: ModelReply["failure"] =
    isApiError(error) && error.kind === "rate_limited"
      ? {
          code: "rate_limit",
          message: error.message,
          retryable: false,
          retryAfterMs: (error.details.retryAfterSeconds ?? 1) * 1000,
        }
      : { code: "provider_error", message: "The promotional key's budget could not be checked.", retryable: true };
  return { text: "", reasoning: "", toolCalls: [], finish: "error", failure, usage: null, costUsd: null };
}
