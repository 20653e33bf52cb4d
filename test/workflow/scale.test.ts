import { expect, it } from "vitest";
import { LIMITS } from "../../src/workflow/limits.ts";
import { useProduct } from "../support/use.ts";
import { chain, create, end, execute, graph, node, run, text, useLoopback } from "./support.ts";

const product = useProduct({ probed: true });
const server = useLoopback();

/** Adds copies of a row, with ids that sort before its own. `changes` are SQL, in which `n` counts the copies. */
async function copy(table: string, id: string, count: number, changes: Record<string, string> = {}) {
  const columns = Object.keys((await product.sql(`select * from ${table} where id = ?`, id))[0]);
  const values = columns.map((name) => ({ id: "'0-' || n || id", ...changes })[name] ?? name);
  await product.sql(
    `with recursive copies (n) as (select 1 union all select n + 1 from copies where n < ?)
    insert into ${table} (${columns}) select ${values} from copies, ${table} where id = ?`,
    count,
    id,
  );
}

/** A cron run that may call only so many objects, as in production. */
async function cronWithin(calls: number) {
  await product.probe({ part: "object", after: calls, times: 1e6 });
  await product.cron().catch(() => {});
  await product.probe();
}

const left = async (table: string, column: string, id: string) =>
  (await product.sql(`select id from ${table} where ${column} = ?`, id)).length;
const markDeleted = ({ id }) => product.sql("update workspaces set deleted_at = 1 where id = ?", id);
const paused = chain(node("ask", "human_input"));

it("refuses a workflow past a workspace's limit", async () => {
  const owner = await product.signUp();
  await copy("workflows", (await create(owner, chain(end()))).id, LIMITS.workflowsPerWorkspace - 2, { name: "n" });
  await create(owner, chain(end()));
  const { body } = await owner.send("POST", "/api/v1/workflows", { name: "One more" });
  expect(body).toMatchObject({ code: 422, message: expect.stringContaining("at most 5000 workflows") });
});

it("stops a deleted workflow's runs before it frees their long history", async () => {
  const owner = await product.signUp();
  const workflow = await create(owner, paused);
  const { id } = await execute(owner, workflow);
  await copy("executions", id, 60, { status: "'completed'" });
  await product.sql("delete from workflows where id = ?", workflow.id);
  await cronWithin(5);
  expect(await left("executions", "id", id)).toBe(0);
  await product.cron();
  expect(await left("executions", "workspace_id", owner.workspace.id)).toBe(0);
});

it("stops a deleted workspace's runs before it frees its many sessions", async () => {
  const owner = await product.signUp();
  const { id } = await execute(owner, await create(owner, paused));
  const app = await owner.data("POST", "/api/v1/applications", { name: "A", type: "chat" });
  const session = await owner.data("POST", "/api/v1/chat/sessions", { application_id: app.id });
  await copy("chat_sessions", session.id, 10, { key: "n" });
  await markDeleted(owner.workspace);
  await cronWithin(5);
  expect(await left("executions", "id", id)).toBe(0);
  await product.cron();
  expect(await left("workspaces", "id", owner.workspace.id)).toBe(0);
});

it("frees more schedules than one cron run can call", async () => {
  const owner = await product.signUp();
  const path = `/api/v1/workflows/${(await create(owner, chain(end()))).id}/triggers`;
  await copy("triggers", (await owner.data("POST", path, { type: "schedule", cron: "@yearly" })).id, 69);
  await markDeleted(owner.workspace);
  await cronWithin(60);
  await cronWithin(60);
  expect(await left("workspaces", "id", owner.workspace.id)).toBe(0);
});

it("takes the error branch after an error page that would overflow the node's record", async () => {
  const owner = await product.signUp();
  // Each of these characters takes six bytes in JSON.
  server.script((_, response) =>
    response.writeHead(500, { "content-type": "text/plain" }).end("\u0001".repeat(LIMITS.outputBytes / 2)),
  );
  const failing = (call) => run(owner, graph([call, text("caught", "x")], "start > call:error > caught"));
  const http = await failing(node("call", "http_request", { url: server.url }));
  expect(http).toMatchObject({ status: "completed", node: { call: { output: { status: 500 } } } });
  const tool = await failing(node("call", "tool", { tool: { type: "http", name: "t", url: server.url } }));
  expect(tool.status).toBe("completed");
  expect(tool.node.call.error).toHaveLength(LIMITS.errorLength);
});

it("does not hammer a failing D1 to free a run whose time is up", async () => {
  await product.restart({ probed: true, settings: { LOG_RETENTION_DAYS: "0.00002" } });
  const owner = await product.signUp();
  await execute(owner, await create(owner, chain(end())));
  await product.probe({ part: "d1", after: 0, times: 1e6 });
  await new Promise((resolve) => setTimeout(resolve, 3_000));
  expect((await product.probe()).injected).toBeLessThan(10);
});
