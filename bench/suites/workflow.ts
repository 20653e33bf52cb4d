import assert from "node:assert/strict";
import { Product } from "../../test/support/product.ts";
import { alternate, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";

/** Start, templates that each pass on the text of the one before, and end: `size` nodes in all. */
function chain(size: number): object {
  const ids = Array.from({ length: size - 2 }, (_, index) => `n${index}`);
  const before = (index: number): string => (index === 0 ? "{{inputs.text}}" : `{{n${index - 1}.text}}`);
  const stops = ["start", ...ids, "end"];
  return {
    nodes: [
      { id: "start", type: "start" },
      ...ids.map((id, index) => ({ id, type: "template", config: { template: before(index) } })),
      { id: "end", type: "end", config: { outputs: [{ name: "text", source: before(ids.length) }] } },
    ],
    edges: stops.slice(1).map((target, index) => ({ source: stops[index], target })),
  };
}

export default async function workflow({ quick }: SuiteOptions): Promise<Row[]> {
  const product = await new Product().start();
  try {
    const owner = await product.signUp();
    const { key } = await owner.data("POST", "/api/v1/api-keys", { name: "Bench", rate_limit: 1_000_000 });
    const client = product.client(key);
    const runner = async (size: number): Promise<() => Promise<number>> => {
      const { id } = await owner.data("POST", "/api/v1/workflows", { name: `Chain of ${size}`, graph: chain(size) });
      await owner.data("POST", `/api/v1/workflows/${id}/publish`);
      return async () => {
        const inputs = { text: crypto.randomUUID() };
        let result = { id: "", outputs: {} };
        const ms = await milliseconds(async () => {
          result = await client.data("POST", `/api/v1/workflows/${id}/execute`, { inputs });
        });
        assert.deepEqual(result.outputs, inputs);
        assert.equal((await client.data("GET", `/api/v1/executions/${result.id}`)).nodes.length, size);
        return ms;
      };
    };
    const sides = { short: await runner(20), long: await runner(200) };
    await alternate(quick ? 1 : 5, sides);
    const { short, long } = await alternate(quick ? 3 : 31, sides);
    return [
      {
        work: "Workflow, ten times the nodes",
        measured: { label: "200-node chain", value: long, unit: "ms" },
        baseline: { label: "20-node chain", value: short, unit: "ms" },
        target: { atMost: 12 },
        note: `Median of whole requests, with every record stored. Each further node: ${((long - short) / 180).toFixed(2)} ms.`,
      },
    ];
  } finally {
    await product.stop();
  }
}
