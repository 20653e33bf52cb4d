import { isRecord } from "../platform/json.ts";
import { type Connection, invalidResponse } from "./connection.ts";
import { LIMITS } from "./limits.ts";
import type { ModelFacts } from "./tables.ts";
import type { VendorName } from "./vendors.ts";
import { recordsIn } from "./wires/wire.ts";

/** Someone is waiting for a key to be saved. */
const TIMEOUT_MS = 10_000;
const MAX_PAGES = 25;
const WORKERS_AI_PAGE = 100;

type Fields = Record<string, unknown>;

export interface ListedModel {
  name: string;
  facts: ModelFacts;
}

interface Listing {
  path: string;
  /** The array that holds the models. */
  field: string;
  read(model: Fields): { name: unknown; facts: Partial<Record<keyof ModelFacts, unknown>> };
  /** What to add to `path` for the page after the `number`th, if there is one. */
  next?(page: Fields, number: number): string | false;
}

const COMPATIBLE: Listing = {
  path: "/models",
  field: "data",
  read(model) {
    const top = isRecord(model.top_provider) ? model.top_provider : {};
    const pricing = isRecord(model.pricing) ? model.pricing : {};
    const perMillion = (usd: unknown): unknown =>
      typeof usd === "string" && Number((Number(usd) * 1e6).toPrecision(12));
    const facts = {
      contextWindow: top.context_length ?? model.context_length ?? model.context_window ?? model.max_model_len,
      inputPrice: perMillion(pricing.prompt),
      outputPrice: perMillion(pricing.completion),
    };
    return { name: model.id, facts };
  },
};

const LISTINGS: Partial<Record<VendorName, Listing>> = {
  anthropic: {
    path: "/models?limit=1000",
    field: "data",
    read: ({ id, max_input_tokens, max_tokens }) => ({
      name: id,
      facts: { contextWindow: max_input_tokens, maxOutputTokens: max_tokens },
    }),
    next: ({ has_more, last_id }) => has_more === true && `&after_id=${encodeURIComponent(String(last_id))}`,
  },
  google: {
    path: "/models?pageSize=1000",
    field: "models",
    read: ({ name, inputTokenLimit }) => ({
      name: typeof name === "string" && name.replace(/^models\//, ""),
      facts: { contextWindow: inputTokenLimit },
    }),
    next: ({ nextPageToken: token }) => typeof token === "string" && token && `&pageToken=${encodeURIComponent(token)}`,
  },
  workers_ai: {
    // Its compatible API, under `/ai/v1`, has no list.
    path: `/../models/search?per_page=${WORKERS_AI_PAGE}`,
    field: "result",
    read({ name, properties }) {
      const window = recordsIn(properties).find(({ property_id }) => property_id === "context_window");
      return { name, facts: { contextWindow: Number(window?.value) } };
    },
    next: ({ result }, number) => recordsIn(result).length === WORKERS_AI_PAGE && `&page=${number + 1}`,
  },
};

/** The models that a provider lists. Throws what `failureOf` explains. */
export async function discoverModels(connection: Connection): Promise<ListedModel[]> {
  const listing = LISTINGS[connection.vendor] ?? COMPATIBLE;
  const found = new Map<string, ModelFacts>();
  let query: string | false | undefined = "";
  for (let number = 1; number === 1 || query; number++) {
    const page = await connection.json(listing.path + query, { timeoutMs: TIMEOUT_MS });
    const entries = isRecord(page) ? page[listing.field] : page;
    // Ollama has null for no models.
    if (!Array.isArray(entries) && entries !== null) throw invalidResponse("it is no list of models.");
    const before = found.size;
    for (const { name, facts } of recordsIn(entries).map(listing.read)) {
      if (typeof name !== "string" || !isModelName(name) || connection.secret.remove(name) !== name) continue;
      found.set(name, Object.fromEntries(Object.entries(facts).filter(isFact)));
    }
    if (found.size > LIMITS.modelsPerKey) {
      throw invalidResponse(`it lists more than ${LIMITS.modelsPerKey} models. Name those you need in spec.models.`);
    }
    query = found.size > before && number < MAX_PAGES && isRecord(page) && listing.next?.(page, number);
  }
  return Array.from(found, ([name, facts]) => ({ name, facts }));
}

/** `app/` names an application and `builtin/` a part of the product. */
export function isModelName(name: string): boolean {
  return name.length <= LIMITS.modelNameLength && /^(?!app\/|builtin\/)[^\p{C}]+$/u.test(name);
}

/** A price may be zero, and a window may not. OpenRouter gives -1 for a price that varies. */
function isFact([name, value]: [string, unknown]): boolean {
  if (typeof value !== "number") return false;
  return name.endsWith("Price") ? value >= 0 && Number.isFinite(value) : value > 0 && Number.isSafeInteger(value);
}
