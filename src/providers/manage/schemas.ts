import * as z from "zod";
import { LIMITS as ACCESS_LIMITS } from "../../access/limits.ts";
import { Metadata, NewMetadata, UpdateMask } from "../../http/resource.ts";
import { isModelName } from "../discover.ts";
import { LIMITS } from "../limits.ts";
import { VENDOR_NAMES, type VendorName } from "../vendors.ts";

type ProviderName = `AI_PROVIDER_${Uppercase<VendorName> | "UNSPECIFIED"}`;

export function providerName(vendor: VendorName | null): ProviderName {
  return `AI_PROVIDER_${(vendor ?? "unspecified").toUpperCase()}` as ProviderName;
}

const Provider = z.enum([null, ...VENDOR_NAMES].map(providerName));
const Azure = z.object({
  apiVersion: z
    .string()
    .regex(/^[\w.-]{1,40}$/, "must be a version such as 2024-10-21")
    .optional()
    .describe("Selects the addresses that name a deployment. Without it, the v1 API is used."),
});
const WorkersAi = z.object({
  accountId: z
    .string()
    .regex(/^[0-9a-f]{32}$/, "must be the 32 hexadecimal digits of a Cloudflare account")
    .optional(),
});

const KeyMetadata = NewMetadata.extend({ bundleKey: z.string().max(ACCESS_LIMITS.labelLength).optional() });

const KeySpec = z.object({
  provider: Provider.optional(),
  apiKey: z
    .string()
    .trim()
    .max(LIMITS.secretLength)
    .regex(/^[ -~]*$/, "must hold only printable ASCII characters")
    .optional()
    .describe("Stored encrypted, and never returned."),
  baseUrl: z
    .string()
    .trim()
    .regex(/^[^?#]*$/, "must have no query and no fragment")
    .optional()
    .describe("The provider's address, up to and including its version segment."),
  models: z
    .array(
      z
        .string()
        .trim()
        .min(1)
        .max(LIMITS.modelNameLength)
        .refine(isModelName, "must be printable, and must not start with app/ or builtin/"),
    )
    .max(LIMITS.modelsPerKey)
    .optional()
    .describe("Without it, the models are read from the provider."),
  openrouter: z.unknown().optional().describe("OpenRouter has no settings yet, so this is ignored."),
  azure: Azure.optional(),
  workersAi: WorkersAi.optional(),
});
export type KeySpec = z.output<typeof KeySpec>;

export const NewProviderKey = z.object({ metadata: KeyMetadata, spec: KeySpec });
export type NewProviderKey = z.output<typeof NewProviderKey>;

export const ProviderKeyUpdate = z.object({
  metadata: KeyMetadata.partial().optional(),
  spec: KeySpec.optional(),
  updateMask: UpdateMask,
});
export type ProviderKeyUpdate = z.output<typeof ProviderKeyUpdate>;

export const ProviderKey = z
  .object({
    metadata: Metadata,
    spec: z.object({
      provider: Provider,
      apiKey: z.literal(""),
      baseUrl: z.string().optional(),
      models: z.array(z.string()).optional(),
      openrouter: z.object({}).optional(),
      azure: Azure.optional(),
      workersAi: WorkersAi.optional(),
    }),
    info: z.object({
      enabledModelCount: z.number(),
      disabledModelCount: z.number(),
      isPromotional: z.boolean(),
      hasApiKey: z.boolean(),
      modelsError: z.string().optional().describe("Why the provider's models could not be read."),
    }),
  })
  .meta({ id: "ProviderKey" });
export type ProviderKey = z.output<typeof ProviderKey>;

const Price = z.number().min(0).max(LIMITS.pricePerMillionTokens).nullable();
const ModelSpec = z.object({
  contextWindow: z.int().min(1).nullable().describe("Tokens. Null when unknown."),
  inputPricePerMillionTokens: Price.describe("US dollars. Null when unknown."),
  outputPricePerMillionTokens: Price,
});

export const ModelUpdate = z.object({ spec: ModelSpec.partial().optional(), updateMask: UpdateMask });

export const ProviderModel = z
  .object({
    metadata: Metadata,
    spec: z.object({
      enabled: z.boolean(),
      contextWindow: z.number().nullable(),
      inputPricePerMillionTokens: z.number().nullable(),
      outputPricePerMillionTokens: z.number().nullable(),
    }),
    info: z.object({
      provider: Provider,
      providerKeyId: z.string(),
      isPromotional: z.boolean(),
      overridden: z.array(z.string()).describe("The fields of `spec` that an admin has set."),
    }),
  })
  .meta({ id: "ProviderModel" });
export type ProviderModel = z.output<typeof ProviderModel>;
