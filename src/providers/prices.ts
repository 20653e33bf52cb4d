import type { Provider } from "@pydantic/genai-prices";
import { Cache } from "../platform/cache.ts";
import type { ModelFacts, Price } from "./tables.ts";
import { VENDORS, type VendorName } from "./vendors.ts";
import type { Tokens } from "./wires/draft.ts";

/** What is known of a model: an admin's word first, then the provider's list, then the catalogue. */
export interface Terms extends ModelFacts {
  /** Null when the price is unknown. `reportedUsd` is what the provider says it charged, which always wins. */
  cost(tokens: Tokens | null, reportedUsd: number | null): number | null;
}

interface Entry extends ModelFacts {
  cost?(tokens: Tokens): number | null;
}

const entries = new Cache<Entry>(2_000, 3_600_000);

export async function termsOf(
  vendor: VendorName,
  baseUrl: string,
  model: { name: string; listed: ModelFacts; overrides: ModelFacts },
): Promise<Terms> {
  const key = `${vendor} ${baseUrl} ${model.name}`;
  const entry = entries.get(key) ?? entries.set(key, await lookUp(vendor, baseUrl, model.name));
  const own = { ...model.listed, ...model.overrides };
  const facts = { ...entry, ...own };
  // The catalogue also knows cache discounts and the tiers for long prompts.
  const byCatalogue = own.inputPrice === undefined && own.outputPrice === undefined ? entry.cost : undefined;
  return {
    ...facts,
    cost: (tokens, reportedUsd) => reportedUsd ?? (tokens && (byCatalogue?.(tokens) ?? flatCost(facts, tokens))),
  };
}

export function flatCost({ inputPrice, outputPrice }: Partial<Price>, tokens: Tokens): number | null {
  const output = tokens.output + (tokens.uncounted ?? 0);
  if ((tokens.input > 0 && inputPrice === undefined) || (output > 0 && outputPrice === undefined)) return null;
  if (inputPrice === undefined && outputPrice === undefined) return null;
  return (tokens.input * (inputPrice ?? 0) + output * (outputPrice ?? 0)) / 1e6;
}

async function lookUp(vendor: VendorName, baseUrl: string, name: string): Promise<Entry> {
  // A local model shares its name with hosted ones, but not their price or their window.
  if (vendor === "ollama") return {};
  const { calcPrice, findProvider } = await import("@pydantic/genai-prices");
  const providerId = VENDORS[vendor].catalogueId;
  const provider = providerId ? findProvider({ providerId }) : findProvider({ providerApiUrl: baseUrl });
  const price = (usage: Record<string, number>, from: Provider | undefined): ReturnType<typeof calcPrice> => {
    try {
      return calcPrice(usage, name, { provider: from });
    } catch {
      // It throws on counts that contradict each other, which some providers send.
      return null;
    }
  };
  // Small enough to stay in the first tier.
  const small = { input_tokens: 1_000, output_tokens: 1_000 };
  // The catalogue tells a maker by the model's name, but not for OpenAI's embedding models.
  const sample = price(small, provider) ?? (provider ? null : price(small, findProvider({ providerId: "openai" })));
  if (!sample) return {};
  const narrowed = { ...sample.provider, models: [sample.model] };
  const perMillion = (usd: number): number => Number((usd * 1_000).toPrecision(10));
  const { context_window: contextWindow, prices } = sample.model;
  if (Object.keys(sample.model_price).length === 0) return { contextWindow };
  const rates = { inputPrice: perMillion(sample.input_price), outputPrice: perMillion(sample.output_price) };
  // No tiers, hours or fees for a request: then two products do, at a fraction of the library's time.
  const flat =
    !Array.isArray(prices) &&
    Object.entries(prices).every(([unit, usd]) => unit !== "requests_kcount" && typeof usd === "number");
  return {
    contextWindow,
    ...rates,
    cost(tokens) {
      const { input, output, cacheRead = 0, cacheWrite = 0, uncounted = 0 } = tokens;
      if (flat && cacheRead + cacheWrite === 0) return flatCost(rates, tokens);
      const usage = {
        input_tokens: input,
        output_tokens: output + uncounted,
        cache_read_tokens: cacheRead,
        cache_write_tokens: cacheWrite,
      };
      return price(usage, narrowed)?.total_price ?? null;
    },
  };
}
