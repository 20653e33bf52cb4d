import { globSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { sendJson } from "../support/loopback.ts";
import type { Product } from "../support/product.ts";
import { says } from "../support/provider.ts";
import { useProvider } from "../support/use.ts";

/** A provider that answers whatever the product may ask: a model list, embeddings or a reply. */
export function useAnyProvider() {
  const provider = useProvider();
  provider.otherwise = (request, response) => {
    if (request.path.endsWith("/models")) return sendJson(response, { data: [{ id: "scripted-model" }] });
    if (request.path.endsWith("/embeddings")) {
      const data = [request.body.input].flat().map((_, index) => ({ index, embedding: [0.6, 0.8] }));
      return sendJson(response, { data, usage: { prompt_tokens: 1, total_tokens: 1 } });
    }
    return says("Hello")(request, response);
  };
  return provider;
}

/** Operations after which the owner's login or workspace is gone. */
export const endsWorld = ({ id }: { id: string }) => /^(logout|changePassword|deleteWorkspace)$/.test(id);

/** Writes, then reads, which so meet what the writes stored, then deletions, with parts before their wholes. */
export function inWorkingOrder(operations) {
  const others = operations.filter((operation) => !endsWorld(operation));
  return [
    ...others.filter(({ method }) => method !== "GET" && method !== "DELETE"),
    ...others.filter(({ method }) => method === "GET"),
    ...others.filter(({ method }) => method === "DELETE").reverse(),
    ...operations.filter(endsWorld),
  ];
}

/** Runs `read` on each SQLite file under a folder of the product's storage: `d1`, `r2` or `do`. */
export function readStorage<T>(product: Product, part: string, read: (db: DatabaseSync, file: string) => T): T[] {
  return globSync(`${part}/**/*.sqlite`, { cwd: product.dataDir })
    .filter((file) => !file.endsWith("metadata.sqlite"))
    .map((file) => {
      using db = new DatabaseSync(join(product.dataDir, file), { readOnly: true, timeout: 5_000 });
      return read(db, file);
    });
}

export function tablesOf(db: DatabaseSync): string[] {
  const names = db.prepare("select name from sqlite_master where type = 'table'").all();
  return names.map(({ name }) => `${name}`).filter((name) => !/^(_cf_METADATA|sqlite_|__miniflare)/.test(name));
}

export function rowCounts(db: DatabaseSync): Record<string, number> {
  return Object.fromEntries(tablesOf(db).map((name) => [name, db.prepare(`select count(*) n from "${name}"`).get().n]));
}
