import { Validator } from "@cfworker/json-schema";
import { Response } from "miniflare";
import { expect, it } from "vitest";
import { operationsOf } from "../support/operations.ts";
import { sampleFor } from "../support/samples.ts";
import { useProduct } from "../support/use.ts";
import { makeWorld } from "../support/world.ts";
import { Inputs } from "./inputs.ts";
import { endsWorld, inWorkingOrder, useAnyProvider } from "./support.ts";

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 12);

const provider = useAnyProvider();
const product = useProduct({
  probed: true,
  worker: {
    // Generated input can leave a vendor's default address in force. Only the test's own server is ever reached.
    async outboundService(request) {
      if (!request.url.startsWith(provider.url)) return new Response("Not this test's server.", { status: 400 });
      const body = request.method === "GET" ? undefined : await request.text();
      const reply = await fetch(request.url, {
        method: request.method,
        headers: { "content-type": "application/json" },
        body,
      });
      return new Response(await reply.text(), {
        status: reply.status,
        headers: { "content-type": reply.headers.get("content-type") },
      });
    },
  },
});

/** The sample with a change to its body, its query or, now and then, its path. */
function vary(operation, sample, inputs: Inputs) {
  const { random } = inputs;
  const encode = (value: unknown) =>
    encodeURIComponent(`${typeof value === "object" ? JSON.stringify(value) : value}`.toWellFormed());
  const url = new URL(sample.path, product.url);
  for (const { name, schema } of operation.parameters.filter((parameter) => parameter.in === "query")) {
    if (random.chance(sample.body ? 0.1 : 0.4))
      url.search += `${url.search && "&"}${name}=${encode(inputs.make(schema, name))}`;
  }
  if (random.chance(0.1)) {
    const other = () =>
      random.chance(0.5) ? encode(inputs.text().slice(0, 300) || "0") : random.pick(Object.values(inputs.ids));
    const segments = operation.path.split("/");
    const last = segments.findLastIndex((segment) => segment.startsWith("{"));
    if (last >= 0)
      url.pathname = url.pathname
        .split("/")
        .with(last, segments[last].replace(/\{\w+\}/, other))
        .join("/");
  }
  const schema = operation.requestBody?.content["application/json"]?.schema;
  const body = schema ? (random.chance(0.05) ? inputs.bad() : inputs.vary(schema, sample.body)) : sample.body;
  return { path: url.pathname + url.search, body };
}

it("answers good and bad input to every operation within its schema, and never with a 500", async () => {
  const { document, operations } = await operationsOf(product);
  const inputs = new Inputs(SEED, document.components.schemas, `${provider.url}/v1`);
  const validators = new Map();
  const problems = new Map<string, string>();
  const succeeded = new Set<string>();

  async function send(operation, owner, { path, body }) {
    const headers = { "content-type": "application/json" };
    const response = await owner.fetch(operation.method, path, JSON.stringify(body), { headers });
    const report = (what: string) =>
      problems.set(`${operation.id}: ${what}`, `${path} ${JSON.stringify(body)}`.slice(0, 600));
    if (response.ok) succeeded.add(operation.id);
    if (response.status === 500) report("500");
    if (response.ok && operation["x-produces"] && !response.headers.get("content-type")?.includes("json"))
      return response.body?.cancel();
    const text = await response.text();
    if (response.status === 202 && text === "") return;
    const described = operation.responses[response.ok ? Object.keys(operation.responses)[0] : "default"];
    const schema = described.content?.["application/json"]?.schema;
    if (!schema) return report(`an undescribed ${response.status}`);
    if (!validators.has(schema))
      validators.set(schema, new Validator({ ...schema, components: document.components }, "2020-12"));
    // The validator cannot name a key that holds half a surrogate pair.
    const { errors } = validators.get(schema).validate(JSON.parse(text.replaceAll("\\ud800", "?")));
    if (errors.length > 0)
      report(`${response.status} off its schema at ${errors.at(-1).instanceLocation}: ${errors.at(-1).error}`);
  }

  for (const rounds of [0, ROUNDS]) {
    let world = await makeWorld(product, provider);
    for (const operation of inWorkingOrder(operations)) {
      if (endsWorld(operation)) world = await makeWorld(product, provider);
      inputs.ids = world.ids;
      const sample = () => sampleFor(operation, world, provider);
      if (rounds === 0) await send(operation, world.owner, sample());
      for (let round = 0; round < rounds && (operation.requestBody || operation.parameters.length > 0); round++) {
        await send(operation, world.owner, vary(operation, sample(), inputs));
      }
    }
  }

  const crashes = product.logs.filter((line) => !line.startsWith("{") || /TypeError|SQLITE_|D1_/.test(line));
  expect({ problems: Object.fromEntries(problems), crashes }).toEqual({ problems: {}, crashes: [] });
  expect(succeeded.size / operations.length).toBeGreaterThan(0.85);
}, 600_000);

it("found every row that those requests read through an index", async () => {
  const { statements } = await product.probe();
  expect(statements.length).toBeGreaterThan(150);
  const scans = [];
  for (const [query, values] of statements) {
    const plan = (await product.sql(`explain query plan ${query}`, ...(values ?? []))).map(({ detail }) => detail);
    // The keyring has one row for each master key.
    const scanned = plan.filter((step) => /^SCAN (?!json_each|CONSTANT|\(subquery|keyring)/.test(step));
    if (scanned.length > 0)
      scans.push({ scanned, query: query.replace(/select .*? from/, "select … from").slice(0, 300) });
  }
  expect(scans).toEqual([]);
}, 300_000);
