import type { Actor } from "../access/caller.ts";
import type { Metadata } from "./schemas.ts";
import type { BaseSettings } from "./tables.ts";

/** One original as it was received, with how to read it and who sent it. */
export interface Upload {
  /** Names its bytes, in R2 or in the object. */
  file: string;
  filename: string;
  size: number;
  contentType: string;
  /** Sent as a JSON string, so it is text whatever its name says. */
  isText?: boolean;
  /** The sender's override of detection. */
  encoding?: string | undefined;
  url?: string;
  /** Left out, a replacement keeps the document's metadata. */
  metadata?: Metadata | undefined;
  actor: Actor;
}

/** An upload on its way to the object. A short text travels with it, since 500 writes to R2 would take seconds. */
export interface Arrival extends Upload {
  bytes?: Uint8Array;
}

export function fileKey({ workspaceId, id }: Pick<BaseSettings, "workspaceId" | "id">, file: string): string {
  return `knowledge/${workspaceId}/${id}/${file}`;
}

export async function deleteFiles(env: Env, base: Pick<BaseSettings, "workspaceId" | "id">): Promise<void> {
  for (;;) {
    const { objects, truncated } = await env.FILES.list({ prefix: fileKey(base, "") });
    if (objects.length > 0) await env.FILES.delete(objects.map(({ key }) => key));
    if (!truncated) return;
  }
}
