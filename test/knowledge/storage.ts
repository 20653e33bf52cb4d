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

/** The SQLite file of a base's object. */
async function fileOf(product: Product, base: Base): Promise<string> {
  const id = (await product.miniflare.getDurableObjectNamespace("KNOWLEDGE")).idFromName(base.id).toString();
  return join(product.dataDir, globSync(`**/${id}.sqlite`, { cwd: product.dataDir })[0]);
}

/** The bytes in use in a base's object. */
export async function storedBytes(product: Product, base: Base): Promise<number> {
  using db = new DatabaseSync(await fileOf(product, base), { readOnly: true });
  const used =
    "select (page_count - freelist_count) * page_size as bytes from pragma_page_count, pragma_freelist_count, pragma_page_size";
  return Number(db.prepare(used).get()?.bytes);
}

/** Changes a base's object while the product is down, for a state that would take minutes to reach. */
export async function seed(product: Product, base: Base, statement: string): Promise<void> {
  const file = await fileOf(product, base);
  await product.kill();
  const db = new DatabaseSync(file);
  db.exec(statement);
  db.close();
  await product.start();
}
