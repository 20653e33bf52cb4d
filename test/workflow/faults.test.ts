import { beforeAll, expect, it } from "vitest";
import { latch } from "../support/provider.ts";
import { allEvents } from "../support/sse.ts";
import { useProduct } from "../support/use.ts";
import { chain, create, detail, end, node, type Owner, ok, reaches, useLoopback } from "./support.ts";

const product = useProduct({ probed: true });
const server = useLoopback();
let owner: Owner;
beforeAll(async () => {
  owner = await product.signUp();
});

/** Fails each storage call of a request in turn. What it made must exist if, and only if, it said so. */
async function expectHonest(path: string, body: object, made: () => Promise<number>) {
  let faults = 0;
  for (const part of ["d1", "object"] as const) {
    for (let after = 0, injected = 1; injected > 0; after++) {
      const before = await made();
      await product.probe({ part, after, times: 1 });
      const { status } = await owner.send("POST", path, body);
      ({ injected } = await product.probe());
      faults += injected;
      expect({ part, after, made: (await made()) - before }).toEqual({ part, after, made: status < 300 ? 1 : 0 });
    }
  }
  expect(faults).toBeGreaterThan(2);
}

const counting = (path: string) => async () => (await owner.data("GET", path)).items.length;

it.each([
  ["a version", "publish", {}, "versions"],
  ["a schedule", "triggers", { type: "schedule", cron: "@yearly" }, "triggers"],
])("makes %s only when it says so, whichever storage call fails", async (_, action, body, list) => {
  const path = `/api/v1/workflows/${(await create(owner, chain(end()))).id}`;
  await expectHonest(`${path}/${action}`, body, counting(`${path}/${list}`));
});

it("starts a run only when it says so, from a request or a webhook", async () => {
  const { id } = await create(owner, chain(end()));
  const { url } = await owner.data("POST", `/api/v1/workflows/${id}/triggers`, { type: "webhook" });
  for (const path of [`/api/v1/workflows/${id}/execute`, url.slice(product.url.length)]) {
    await expectHonest(path, {}, counting(`/api/v1/executions?workflow_id=${id}`));
  }
});

it("closes the execution of a chat turn that could not record its end", async () => {
  const gate = latch();
  server.script((request, response) => gate().then(() => ok(request, response)));
  const workflow = await create(owner, chain(node("a", "http_request", { url: server.url })));
  const app = await owner.data("POST", "/api/v1/applications", {
    name: "Cut",
    type: "workflow",
    workflow_id: workflow.id,
  });
  const response = await owner.fetch("POST", "/api/v1/chat/completions", {
    application_id: app.id,
    message: "x",
    stream: true,
  });
  await expect.poll(() => server.requests.length).toBe(1);
  const [{ id }] = (await owner.data("GET", `/api/v1/executions?workflow_id=${workflow.id}`)).items;
  await product.cron(new Date(Date.now() + 3_600_000));
  await product.probe({ part: "object", after: 0, times: 1_000 });
  gate.open();
  await allEvents(response);
  await product.probe();
  expect((await detail(owner, id)).status).toBe("running");
  await product.cron(new Date(Date.now() + 7_200_000));
  expect((await reaches(owner, id, "failed")).error).toContain("ended before");
});
