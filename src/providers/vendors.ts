import { anthropicWire } from "./wires/anthropic.ts";
import { chatWire } from "./wires/chat.ts";
import { geminiWire } from "./wires/gemini.ts";
import { responsesWire } from "./wires/responses.ts";
import type { Wire } from "./wires/wire.ts";

export interface VendorOptions {
  /** Selects Azure's older addresses, which name the deployment in the path. */
  azureApiVersion?: string;
  cloudflareAccountId?: string;
}

interface Vendor {
  wire: Wire;
  /** Undefined where the key must name its own address. */
  defaultUrl(options: VendorOptions): string | undefined;
  headers(secret: string): Record<string, string>;
  /** Its id in the price catalogue. Without one, the address and then the model's name decide. */
  catalogueId?: string;
}

const bearer = (secret: string): Record<string, string> => ({ authorization: `Bearer ${secret}` });

const TABLE = {
  openrouter: {
    wire: chatWire,
    defaultUrl: () => "https://openrouter.ai/api/v1",
    headers: bearer,
    catalogueId: "openrouter",
  },
  openai: {
    wire: responsesWire,
    defaultUrl: () => "https://api.openai.com/v1",
    headers: bearer,
    catalogueId: "openai",
  },
  anthropic: {
    wire: anthropicWire,
    defaultUrl: () => "https://api.anthropic.com/v1",
    headers: (secret) => ({ "x-api-key": secret }),
    catalogueId: "anthropic",
  },
  google: {
    wire: geminiWire,
    defaultUrl: () => "https://generativelanguage.googleapis.com/v1beta",
    headers: (secret) => ({ "x-goog-api-key": secret }),
    catalogueId: "google",
  },
  azure_openai: {
    wire: chatWire,
    defaultUrl: () => undefined,
    headers: (secret) => ({ "api-key": secret }),
    catalogueId: "azure",
  },
  workers_ai: {
    wire: chatWire,
    defaultUrl: ({ cloudflareAccountId: id }) => id && `https://api.cloudflare.com/client/v4/accounts/${id}/ai/v1`,
    headers: bearer,
    catalogueId: "cloudflare",
  },
  ollama: { wire: chatWire, defaultUrl: () => "http://127.0.0.1:11434/v1", headers: bearer },
  openai_compatible: { wire: chatWire, defaultUrl: () => undefined, headers: bearer },
} satisfies Record<string, Vendor>;

export type VendorName = keyof typeof TABLE;
export const VENDORS: Record<VendorName, Vendor> = TABLE;
export const VENDOR_NAMES = Object.keys(TABLE) as VendorName[];

/** Takes `openai` as well as `AI_PROVIDER_OPENAI`. */
export function vendorNamed(text: string): VendorName | null {
  const name = text.toLowerCase().replace(/^ai_provider_/, "");
  return VENDOR_NAMES.find((known) => known === name) ?? null;
}
