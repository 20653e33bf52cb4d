import { describe, expect, it } from "vitest";
import { nativeKey } from "../keys/support.ts";
import { Base } from "../knowledge/base.ts";
import { operationsOf } from "../support/operations.ts";
import { sampleFor } from "../support/samples.ts";
import { useProduct } from "../support/use.ts";
import { makeWorld } from "../support/world.ts";
import { endsWorld, inWorkingOrder, readStorage, rowCounts, useAnyProvider } from "./support.ts";

const provider = useAnyProvider();
const product = useProduct({ probed: true });

/** Written in the background: usage, and the indexes of what objects hold. */
const BUFFERED = /^(api_key_logs|\w+_totals|usage_batches|chat_sessions|(plugin_)?executions)$/;

const rows = () => readStorage(product, "d1", rowCounts)[0];

/** The tables whose number of rows has changed. */
function changesSince(before: Record<string, number>): string {
  const changed = Object.entries(rows()).filter(([table, count]) => count !== before[table] && !BUFFERED.test(table));
  return changed.map(([table, count]) => `${table} ${count - before[table]}`).join(", ");
}

/** Sends a request while `part` is down from its call number `after` on. */
async function duringOutage(part, after: number, request: () => Promise<Response>) {
  await product.probe({ part, after, times: 1_000 });
  const response = await request();
  const text = await response.text();
  const { injected } = await product.probe();
  return { status: response.status, requestId: response.headers.get("x-request-id"), text, injected };
}

describe.each(["d1", "object", "r2"] as const)("when %s fails", (part) => {
  it("at any call of any operation, the caller gets a 503 and nothing is half-written", async () => {
    const { operations } = await operationsOf(product);
    const chosen = operations.filter(
      (operation) =>
        !/WithPut$|^stream.*Events$|^get(System)?Health$/.test(operation.id) &&
        operation["x-produces"] !== "socket" &&
        (part !== "r2" || /Document|KnowledgeBase|^deleteWorkspace$/.test(operation.id)),
    );
    const problems = [];
    let refusals = 0;
    let world = await makeWorld(product, provider);
    for (const operation of inWorkingOrder(chosen)) {
      if (endsWorld(operation)) world = await makeWorld(product, provider);
      const { path, body } = sampleFor(operation, world, provider);
      const changes = [];
      // The outage starts one call later each time, until the same request gets through.
      for (let after = 0; ; after++) {
        const before = rows();
        const reply = await duringOutage(part, after, () => world.owner.fetch(operation.method, path, body));
        changes.push(changesSince(before));
        if (reply.status < 500) break;
        refusals++;
        if (reply.status !== 503 || !reply.text.includes(reply.requestId) || after > 30) {
          problems.push(`${operation.id} after ${after}: ${reply.status} ${reply.text}`);
          break;
        }
      }
      const kinds = new Set(changes.filter(Boolean));
      if (kinds.size > 1) problems.push(`${operation.id} wrote [${[...kinds].join("] and [")}]`);
    }
    expect(problems).toEqual([]);
    expect(refusals).toBeGreaterThan(part === "r2" ? 0 : 100);
  }, 600_000);
});

it.each(["d1", "object"] as const)("lets no key in unchecked while %s is down", async (part) => {
  const owner = await product.signUp();
  const [valid, revoked] = [await nativeKey(product, owner), await nativeKey(product, owner)];
  await owner.data("DELETE", `/api/v1/api-keys/${revoked.id}`);
  await product.restart();
  for (const key of [valid, revoked]) {
    const reply = await duringOutage(part, 0, () => key.fetch("GET", "/v1/whoami"));
    expect(key === valid ? [503] : [401, 503]).toContain(reply.status);
  }
  expect((await valid.send("GET", "/v1/whoami")).status).toBe(200);
  expect((await revoked.send("GET", "/v1/whoami")).status).toBe(401);
});

it.each(["d1", "object"] as const)("never reports a revocation that %s did not take", async (part) => {
  const owner = await product.signUp();
  for (let after = 0, injected = 1; injected > 0; after++) {
    const key = await nativeKey(product, owner);
    expect((await key.send("GET", "/v1/whoami")).status).toBe(200);
    const reply = await duringOutage(part, after, () => owner.fetch("DELETE", `/api/v1/api-keys/${key.id}`));
    injected = reply.injected;
    const { is_active } = await owner.data("GET", `/api/v1/api-keys/${key.id}`);
    if (reply.status === 200) expect(is_active).toBe(false);
    if (!is_active) expect((await key.send("GET", "/v1/whoami")).status).not.toBe(200);
  }
});

it.each(["d1", "object"] as const)("leaves no run or session stuck after %s failed under it", async (part) => {
  const { owner, ids } = await makeWorld(product, provider);
  for (let after = 0; after < 8; after++) {
    await duringOutage(part, after, () => owner.fetch("POST", `/api/v1/workflows/${ids.workflows}/execute`, {}));
    const message = { application_id: ids.applications, message: "Hello" };
    await duringOutage(part, after, () => owner.fetch("POST", "/api/v1/chat/completions", message));
  }
  await product.cron(new Date(Date.now() + 3_600_000));
  const running = async () => (await owner.data("GET", "/api/v1/executions?status=running")).items;
  await expect.poll(running).toEqual([]);
  for (const { id } of (await owner.data("GET", "/api/v1/chat/sessions")).items) {
    await expect.poll(async () => (await owner.data("GET", `/api/v1/chat/sessions/${id}`)).status).toBe("idle");
  }
});

it.each(["d1", "object", "r2"] as const)("lists an upload whole or not at all when %s fails", async (part) => {
  const base = await Base.ofNewUser(product);
  const statuses = [];
  for (let after = 0; statuses.at(-1) !== 201 && after < 20; after++) {
    const form = new FormData();
    form.set("file", new File(["The office opens at nine."], `${after}.txt`));
    statuses.push(
      (await duringOutage(part, after, () => base.owner.fetch("POST", `${base.path}/documents`, form))).status,
    );
  }
  expect([...new Set(statuses)]).toEqual([503, 201]);
  await base.idle();
  const { items } = await base.owner.data("GET", `${base.path}/documents`);
  expect([...new Set(items.map(({ status }) => status))]).toEqual(["indexed"]);
  expect(await base.find("office")).toHaveLength(items.length);
});

it("reports ill health while D1 is down", async () => {
  const reply = await duringOutage("d1", 0, () => product.client().fetch("GET", "/api/v1/system/health"));
  expect(reply.status).toBe(503);
});
