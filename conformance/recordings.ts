import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { VendorName } from "../src/providers/vendors.ts";

/** Each folder of streams, the vendor whose wire it is on, and a plain answer to end a tool loop with. */
const FOLDERS = {
  "openai-chat": { vendor: "openai_compatible", closing: "openai-text" },
  anthropic: { vendor: "anthropic", closing: "text" },
  gemini: { vendor: "google", closing: "text" },
} as const;

export interface Expected {
  text: string;
  reasoning: string;
  toolCalls: { id: string | null; name: string; arguments: unknown; rawArguments?: string }[];
  finish: string;
  usage: { input: number; output: number } | null;
  cost?: number;
  error?: string;
  refusal?: string;
  signatures?: string[];
}

export interface Stream {
  name: string;
  vendor: VendorName;
  body: Buffer;
  expected: Expected;
  closing: { body: Buffer; expected: Expected };
  /** The request that continued this reply's tool loop, and that the provider accepted. */
  followUp?: Record<string, unknown>;
}

export interface RecordedError {
  name: string;
  vendor: VendorName;
  kind: string;
  status: number;
  headers: Record<string, string>;
  body: string;
}

export function readStreams(root: string): Stream[] {
  return Object.entries(FOLDERS).flatMap(([folder, { vendor, closing }]) => {
    const read = (name: string): Stream["closing"] => ({
      body: readFileSync(join(root, folder, `${name}.sse`)),
      expected: readJson(join(root, folder, `${name}.json`)),
    });
    return namesIn(join(root, folder), ".sse").map((name) => {
      const followUp = join(root, "followups", `${folder === "openai-chat" ? "" : `${folder}-`}${name}.request.json`);
      return {
        name: `${folder}/${name}`,
        vendor: name.startsWith("openrouter") ? "openrouter" : vendor,
        ...read(name),
        closing: read(closing),
        followUp: existsSync(followUp) ? readJson(followUp) : undefined,
      };
    });
  });
}

export function readErrors(root: string): RecordedError[] {
  return namesIn(join(root, "errors"), ".json").map((name) => {
    const vendor = Object.entries(FOLDERS).find(([folder]) => name.startsWith(folder))?.[1].vendor;
    return { name, vendor: vendor ?? "openai_compatible", ...readJson(join(root, "errors", `${name}.json`)) };
  });
}

export function namesIn(folder: string, extension: string): string[] {
  const files = readdirSync(folder).filter((file) => file.endsWith(extension));
  if (files.length === 0) throw new Error(`${folder} holds no ${extension} file.`);
  return files.map((file) => file.slice(0, -extension.length)).sort();
}

function readJson(path: string) {
  return JSON.parse(readFileSync(path, "utf8"));
}

/** A call in the form of the expected results. */
export function asExpected(id: string | null, name: string, text: string): Expected["toolCalls"][number] {
  try {
    return { id, name, arguments: JSON.parse(text) };
  } catch {
    return { id, name, arguments: null, rawArguments: text };
  }
}
