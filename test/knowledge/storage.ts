import { globSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import type { Product } from "../support/product.ts";
import type { Base } from "./base.ts";

/** The keys of a base's originals in R2. */
export async function storedFiles(product: Product, base: Base): Promise<string[]> {
  const bucket = await product.miniflare.getR2Bucket("FILES");
  const { objects } = await bucket.list({ prefix: `knowledge/${base.owner.workspace.id}/${base.id}/` });
  return objects.map(({ key }) => key);
}

/** The bytes in use in a base's object, read from its file. */
export async function storedBytes(product: Product, base: Base): Promise<number> {
  const id = (await product.miniflare.getDurableObjectNamespace("KNOWLEDGE")).idFromName(base.id).toString();
  const [file] = globSync(`**/${id}.sqlite`, { cwd: product.dataDir });
  if (!file) return 0;
  const db = new DatabaseSync(join(product.dataDir, file), { readOnly: true });
  try {
    const used =
      "select (page_count - freelist_count) * page_size as bytes from pragma_page_count, pragma_freelist_count, pragma_page_size";
    return Number(db.prepare(used).get()?.bytes);
  } finally {
    db.close();
  }
}
