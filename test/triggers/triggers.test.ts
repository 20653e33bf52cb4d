import { createHmac, randomBytes } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { beforeAll, describe, expect, it } from "vitest";
import { LIMITS } from "../../src/triggers/limits.ts";
import { Socket } from "../support/socket.ts";
import { useProduct } from "../support/use.ts";
import {
  chain,
  colleague,
  create,
  detail,
  end,
  execute,
  node,
  type Owner,
  reaches,
  useLoopback,
} from "../workflow/support.ts";

const product = useProduct();
const receiver = useLoopback();
let owner: Owner;
beforeAll(async () => {
  owner = await product.signUp();
});

const echo = chain(end({ got: "{{inputs}}" }));
const needsName = chain(node("start", "start", { variables: [{ name: "name", type: "string" }] }));
const add = (client, workflow, fields: object) =>
  client.send("POST", `/api/v1/workflows/${workflow.id}/triggers`, fields);
const added = async (client, workflow, fields: object) => (await add(client, workflow, fields)).body.data;
const read = (trigger) => owner.data("GET", `/api/v1/triggers/${trigger.id}`);
const runsOf = async (workflow) => (await owner.data("GET", `/api/v1/executions?workflow_id=${workflow.id}`)).items;
const inSeconds = (seconds: number) => ({
  type: "schedule",
  cron: `${(new Date().getSeconds() + seconds) % 60} * * * * *`,
});
const post = (url: string, body: unknown, headers = {}) =>
  product.client().send("POST", url.replace(product.url, ""), body, headers);

describe("a schedule", () => {
  const preview = (query: object) =>
    owner.send("GET", `/api/v1/triggers/preview?${new URLSearchParams({ count: "3", ...query })}`);

  it.each([
    [
      "a skipped time just after the gap",
      "30 2 * * *",
      "America/New_York",
      "2027-03-13T00:00:00Z",
      ["03-13T07:30", "03-14T07:00", "03-15T06:30"],
    ],
    [
      "a repeated time once",
      "30 1 * * *",
      "America/New_York",
      "2027-11-06T00:00:00Z",
      ["11-06T05:30", "11-07T05:30", "11-08T06:30"],
    ],
    [
      "not again from within the repeated hour",
      "30 1 * * *",
      "America/New_York",
      "2027-11-07T06:10:00Z",
      ["11-08T06:30", "11-09T06:30", "11-10T06:30"],
    ],
    [
      "a list of times once each",
      "30 2,14 * * *",
      "Europe/Berlin",
      "2027-10-30T23:00:00Z",
      ["10-31T00:30", "10-31T13:30", "11-01T01:30"],
    ],
    [
      "an interval in real time",
      "0 * * * *",
      "Europe/Berlin",
      "2027-10-30T23:30:00Z",
      ["10-31T00:00", "10-31T01:00", "10-31T02:00"],
    ],
    [
      "a half-hour change",
      "0 9 * * *",
      "Australia/Lord_Howe",
      "2027-04-02T00:00:00Z",
      ["04-02T22:00", "04-03T22:30", "04-04T22:30"],
    ],
  ])("fires %s", async (_, cron, timezone, after, expected) => {
    const { times } = (await preview({ cron, timezone, after })).body.data;
    expect(times.map((time) => time.slice(5, 16))).toEqual(expected);
  });

  it.each([
    [{ cron: "61 * * * *" }, "not a valid cron"],
    [{ cron: "* * * * * *" }, "at most once a minute"],
    [{ cron: "0 0 31 2 *" }, "never comes due"],
    [{ cron: "2030-01-01T00:00:00" }, "not a date"],
    [{ cron: "0,".repeat(LIMITS.cronLength) }, "at most 200"],
    [{ cron: "@daily", timezone: "Mars/Olympus" }, "IANA"],
    [{}, "'cron' is required"],
    [{ cron: "@daily", auth: "key" }, "does not apply"],
    [{ cron: "@daily", inputs: { name: "x".repeat(LIMITS.fixedInputBytes) } }, "65536 bytes"],
    [{ cron: "@daily", inputs: {} }, "'inputs.name' field is required"],
  ])("refuses bad fields, case %#", async (fields, words) => {
    const { status, body } = await add(owner, await create(owner, needsName), {
      type: "schedule",
      inputs: { name: "x" },
      ...fields,
    });
    expect([400, 422]).toContain(status);
    expect(body.message).toContain(words);
  });

  it("starts its run once, even when the same time comes due again after a crash", async () => {
    const workflow = await create(owner, echo);
    const trigger = await added(owner, workflow, { ...inSeconds(3), inputs: { a: 1 } });
    await product.evict("Trigger", trigger.id);
    const dueAt = Date.parse(trigger.next_run_at);
    const next = async () => Date.parse((await read(trigger)).next_run_at);
    await expect.poll(next).toBe(dueAt + 60_000);
    await product.sql("UPDATE triggers SET next_run_at = ? WHERE id = ?", dueAt, trigger.id);
    await product.cron(new Date(dueAt + 600_000));
    await expect.poll(next).toBe(dueAt + 60_000);
    const runs = await runsOf(workflow);
    expect(runs).toMatchObject([{ source: "schedule", trigger_id: trigger.id, created_by: owner.user.id }]);
    expect((await reaches(owner, runs[0].id, "completed")).outputs).toEqual({ got: { a: 1 } });
  });

  it("does not fire once it is off, deleted, or its creator has been demoted", async () => {
    const editor = await colleague(product, owner, "editor");
    const workflow = await create(owner, echo);
    const [off, deleted, demoted] = await Promise.all(
      [owner, owner, editor].map((client) => added(client, workflow, inSeconds(4))),
    );
    expect((await owner.data("PATCH", `/api/v1/triggers/${off.id}`, { enabled: false })).next_run_at).toBeNull();
    await owner.data("DELETE", `/api/v1/triggers/${deleted.id}`);
    await owner.data("PUT", `/api/v1/workspaces/${owner.workspace.id}/members/${editor.user.id}/role`, {
      role: "viewer",
    });
    await expect
      .poll(() => read(demoted))
      .toMatchObject({ enabled: false, last_error: expect.stringContaining("no longer run") });
    expect(await runsOf(workflow)).toEqual([]);
    const taken = await owner.data("PATCH", `/api/v1/triggers/${demoted.id}`, { enabled: true });
    expect(taken).toMatchObject({
      acts_for: { user_id: owner.user.id },
      last_error: null,
      next_run_at: expect.any(String),
    });
  });
});

describe("an inbound webhook", () => {
  const got = async (reply) => (await reaches(owner, reply.body.data.execution_id, "completed")).outputs.got;

  it("runs with its body as inputs, for whoever has its key", async () => {
    const trigger = await added(owner, await create(owner, echo), { type: "webhook", inputs: { fixed: 1 } });
    expect(await got(await post(trigger.url, { a: 1, fixed: 2 }))).toEqual({ a: 1, fixed: 1 });
    expect(await got(await post(trigger.url, new URLSearchParams({ a: "b c" })))).toMatchObject({ a: "b c" });
    expect(await got(await post(trigger.url, "plain"))).toMatchObject({ body: "plain" });
    expect(await got(await post(trigger.url, [1]))).toMatchObject({ body: [1] });
    expect((await post(trigger.url, "{", { "content-type": "application/json" })).status).toBe(400);
    expect((await post(trigger.url, "x".repeat(LIMITS.hookBodyBytes + 1))).status).toBe(413);
    const shown = await read(trigger);
    expect(JSON.stringify([shown, await product.sql("SELECT * FROM triggers")])).not.toContain(trigger.secret);
    expect((await post(shown.url, {})).status).toBe(401);
    const rotated = await owner.data("POST", `/api/v1/triggers/${trigger.id}/rotate`);
    expect([(await post(trigger.url, {})).status, (await post(rotated.url, {})).status]).toEqual([401, 202]);
  });

  it("checks signatures, and drops a redelivery", async () => {
    const workflow = await create(owner, needsName);
    const { url, secret } = await added(owner, workflow, { type: "webhook", auth: "signature" });
    const body = '{"name":"Ö"}';
    const json = { "content-type": "application/json" };
    const signed = (id: string, at = new Date(), text = body) => ({
      ...json,
      "webhook-id": id,
      "webhook-timestamp": String(Math.floor(at.getTime() / 1000)),
      "webhook-signature": new Webhook(secret).sign(id, at, text),
    });
    const github = {
      ...json,
      "x-hub-signature-256": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
    };
    for (const headers of [signed("a"), signed("a"), github, github])
      expect((await post(url, body, headers)).status).toBe(202);
    for (const headers of [
      json,
      signed("b", new Date(0)),
      signed("b", new Date(), "{}"),
      { ...json, "x-hub-signature-256": "sha256=0" },
    ]) {
      expect((await post(`${url}?key=${secret}`, body, headers)).status).toBe(401);
    }
    expect((await post(url, "{}", signed("c", new Date(), "{}"))).body.message).toContain(
      "'inputs.name' field is required",
    );
    expect(await runsOf(workflow)).toHaveLength(2);
  });

  it("stops with its creator's key, membership or workspace", async () => {
    const other = await product.signUp();
    const workspace = await other.data("POST", "/api/v1/workspaces", { name: "Second" });
    const workflow = await create(owner, echo);
    const key = await owner.data("POST", "/api/v1/api-keys", { name: "Hooks" });
    const editor = await colleague(product, owner, "editor");
    const hooks = [
      await added(product.client(key.key), workflow, { type: "webhook" }),
      await added(editor, workflow, { type: "webhook" }),
      await added(other, await create(other, echo, { workspace_id: workspace.id }), { type: "webhook" }),
    ];
    const statuses = () => Promise.all(hooks.map(async ({ url }) => (await post(url, {})).status));
    expect(await statuses()).toEqual([202, 202, 202]);
    await owner.data("DELETE", `/api/v1/api-keys/${key.id}`);
    await owner.data("DELETE", `/api/v1/workspaces/${owner.workspace.id}/members/${editor.user.id}`);
    await other.data("DELETE", `/api/v1/workspaces/${workspace.id}`);
    expect(await statuses()).toEqual([403, 403, expect.toBeOneOf([403, 404])]);
  });

  it("stops once its key has expired", async () => {
    const key = await owner.data("POST", "/api/v1/api-keys", { name: "Short-lived" });
    const { url } = await added(product.client(key.key), await create(owner, echo), { type: "webhook" });
    const statusWith = async (expiresAt: number) => {
      await product.sql("UPDATE api_keys SET expires_at = ? WHERE id = ?", expiresAt, key.id);
      return (await post(url, {})).status;
    };
    expect([await statusWith(Date.now() + 3_600_000), await statusWith(Date.now() - 1_000)]).toEqual([202, 403]);
  });

  it("starts nothing once its key's budget is spent", async () => {
    const key = await owner.data("POST", "/api/v1/api-keys", { name: "Spent", budget: { usd: 0, period: "total" } });
    const workflow = await create(owner, echo);
    const { url } = await added(product.client(key.key), workflow, { type: "webhook" });
    expect(await post(url, {})).toMatchObject({ status: 429, text: expect.stringContaining("budget") });
    expect(await runsOf(workflow)).toEqual([]);
  });

  it("is limited in rate, and a workflow in its number of triggers", async () => {
    const workflow = await create(owner, needsName);
    const made = await Promise.all(
      Array.from({ length: LIMITS.triggersPerWorkflow + 1 }, () => add(owner, workflow, { type: "webhook" })),
    );
    expect(made.filter(({ status }) => status !== 201)).toMatchObject([{ status: 422 }]);
    const { url } = made.find(({ status }) => status === 201).body.data;
    const replies = await Promise.all(Array.from({ length: LIMITS.hookRunsPerMinute + 1 }, () => post(url, {})));
    expect(replies.filter(({ status }) => status === 429).map(({ headers }) => headers.has("retry-after"))).toEqual([
      true,
    ]);
  });
});

describe("a completion webhook", () => {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  const webhook = () => ({ url: `${receiver.url}/done`, secret });
  const delivery = async (id: string) => (await detail(owner, id)).webhook;

  it("is signed, and sent again after a failure and a restart, under the same id", async () => {
    receiver.script((_, response) => response.writeHead(receiver.requests.length === 1 ? 500 : 204).end());
    const { id } = await execute(owner, await create(owner, echo), {
      async: true,
      inputs: { a: "Ö" },
      webhook: webhook(),
    });
    await expect.poll(() => receiver.requests.length).toBeGreaterThan(0);
    await product.restart();
    await expect.poll(() => receiver.requests.length).toBe(2);
    const messages = receiver.requests.map(({ text, headers }) => [
      headers["webhook-id"],
      new Webhook(secret).verify(text, headers),
    ]);
    expect(messages[1]).toEqual(messages[0]);
    expect(messages[0][1]).toMatchObject({
      type: "execution.completed",
      data: { execution_id: id, outputs: { got: { a: "Ö" } } },
    });
    await expect.poll(() => delivery(id)).toMatchObject({ status: "delivered", attempts: 2 });
    expect(JSON.stringify(await detail(owner, id))).not.toContain(secret);
  });

  it("tells of a trigger's failed run, and gives up on a 410", async () => {
    receiver.script((_, response) => response.writeHead(410).end());
    const workflow = await create(owner, chain(node("nap", "wait", { seconds: "{{inputs.none}}" })));
    const { url } = await added(owner, workflow, { type: "webhook", webhook: webhook() });
    const id = (await post(url, {})).body.data.execution_id;
    await expect.poll(() => delivery(id)).toMatchObject({ status: "failed", attempts: 1, next_attempt_at: null });
    expect(receiver.requests).toMatchObject([{ body: { type: "execution.failed" } }]);
  });

  it("does not take a redirect for a delivery", async () => {
    receiver.script(({ path }, response) =>
      response.writeHead(path === "/done" ? 302 : 200, { location: "/login" }).end(),
    );
    const { id } = await execute(owner, await create(owner, echo), { webhook: webhook() });
    await expect
      .poll(() => delivery(id))
      .toMatchObject({ status: "pending", last_error: expect.stringContaining("redirect") });
    await owner.data("DELETE", `/api/v1/executions/${id}`);
  });

  it("is refused with a weak secret or a bad address", async () => {
    const path = `/api/v1/workflows/${(await create(owner, echo)).id}/execute`;
    expect((await owner.send("POST", path, { webhook: { ...webhook(), secret: "whsec_YQ==" } })).status).toBe(422);
    expect((await owner.send("POST", path, { webhook: { url: "nowhere", secret } })).body.message).toContain(
      "webhook.url",
    );
  });
});

it("notifies the person when a run finishes or fails", async () => {
  const person = await product.signUp();
  const socket = await Socket.open(`${product.url}/ws/notifications/${person.user.id}?token=${person.token}`);
  const workflow = await create(person, chain(node("nap", "wait", { seconds: "{{inputs.s}}" })));
  for (const [s, title] of [
    [0, "Workflow completed"],
    ["x", "Workflow failed"],
  ]) {
    const { id } = await execute(person, workflow, { async: true, inputs: { s } });
    expect(JSON.stringify(await socket.next("notification"))).toMatch(new RegExp(`(?=.*${title})(?=.*/runs/${id})`));
  }
  await socket.close();
});

it("notifies the person when a run needs a form filled in or a call approved", async () => {
  const person = await product.signUp();
  const socket = await Socket.open(`${product.url}/ws/notifications/${person.user.id}?token=${person.token}`);
  const tool = { type: "http", name: "refund", url: receiver.url, requires_approval: true };
  for (const [asking, words] of [
    [node("a", "human_input", { prompt: "Ship it?" }), "Ship it"],
    [node("a", "tool", { tool }), "refund"],
  ]) {
    const { id } = await execute(person, await create(person, chain(asking)), { async: true });
    expect(JSON.stringify(await socket.next("notification"))).toMatch(new RegExp(`(?=.*${words})(?=.*/runs/${id})`));
  }
  await socket.close();
});
