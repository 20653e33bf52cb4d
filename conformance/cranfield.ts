import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Base } from "../test/knowledge/base.ts";
import type { Product } from "../test/support/product.ts";
import type { Check } from "./check.ts";

const TARGET = 0.37;
const DEPTH = 10;
const BATCH = 500;

/**
 * Loads the Cranfield collection into a base with the default settings and no model, and ranks documents by their
 * best chunk. Any collection in the BEIR layout can stand in its folder.
 */
export default async function cranfield(dataDir: string, product: Product): Promise<Check[]> {
  const linesOf = (file: string): string[] =>
    readFileSync(join(dataDir, "cranfield", file), "utf8")
      .split("\n")
      .filter(Boolean);
  const recordsOf = (file: string): { _id: string; title?: string; text: string }[] =>
    linesOf(file).map((line) => JSON.parse(line));

  const base = await Base.ofNewUser(product);
  const documents = recordsOf("corpus.jsonl")
    .map(({ _id, title = "", text }) => ({ name: `doc${_id}`, text: `${title}\n\n${text}`.trim(), metadata: { _id } }))
    .filter(({ text }) => text !== "");
  let indexed = 0;
  for (let start = 0; start < documents.length; start += BATCH) {
    const added = await base.add(...documents.slice(start, start + BATCH));
    indexed += added.filter(({ status }) => status === "indexed").length;
  }

  const judgments = Map.groupBy(
    linesOf("qrels.tsv")
      .slice(1)
      .map((line) => line.trim().split("\t")),
    ([query]) => query,
  );
  const queries = recordsOf("queries.jsonl").filter(({ _id }) => judgments.has(_id));
  let sum = 0;
  for (const { _id, text } of queries) {
    const grades = new Map(judgments.get(_id)?.map(([, document, grade]) => [document, Number(grade)]));
    const results = await base.search(text, { top_k: 3 * DEPTH });
    const ranked = [...new Set<string>(results.map(({ metadata }) => metadata._id))];
    const ideal = gain([...grades.values()].sort((a, b) => b - a));
    sum += ideal && gain(ranked.map((document) => grades.get(document) ?? 0)) / ideal;
  }
  const ndcg = sum / queries.length;
  return [
    {
      name: "cranfield: every document is indexed",
      passed: indexed === documents.length,
      detail: `${indexed} of ${documents.length}`,
    },
    {
      name: `cranfield: nDCG@${DEPTH} is at least ${TARGET}`,
      passed: ndcg >= TARGET,
      detail: `${ndcg.toFixed(4)} over ${queries.length} queries`,
    },
  ];
}

/** Discounted cumulative gain, with each grade as its own gain. */
function gain(grades: number[]): number {
  return grades.slice(0, DEPTH).reduce((sum, grade, rank) => sum + grade / Math.log2(rank + 2), 0);
}
