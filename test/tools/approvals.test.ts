import { expect, it } from "vitest";
import { calls, has, newTenant, prompts, useServer } from "../agent/support.ts";
import { says, toolCall } from "../support/provider.ts";
import { Socket } from "../support/socket.ts";
import { eventsOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";

const product = useProduct();
const provider = useProvider();
const server = useServer((_, response) => response.end("Refunded"));

const paths = () => server.requests.map(({ path }) => path);

async function guarded(fields: object = {}) {
  server.requests.length = 0;
  const tenant = await newTenant(product, provider);
  const tools = [
    { type: "http", name: "refund", url: `${server.url}/refund`, requires_approval: true },
    { type: "http", name: "lookup", url: `${server.url}/lookup` },
  ];
  const agent = await tenant.agent({ tools, ...fields });
  const inbox = await Socket.open(`${product.url}/ws/notifications/${tenant.user.id}?token=${tenant.token}`);
  return {
    tenant,
    agent,
    inbox,
    async request() {
      for await (const { type, data } of eventsOf(await agent.open("Refund me"))) {
        if (type === "input_requested") return data;
      }
    },
    answer: (id: string, values: object, path = agent.path) => tenant.data("POST", `${path}/inputs/${id}`, { values }),
  };
}

it("a call waits for approval, while the others go ahead, and its sender is notified", async () => {
  const { agent, inbox, request, answer } = await guarded();
  provider.script(says(toolCall("c1", "refund", { usd: 5 }), toolCall("c2", "lookup", {}, 1)), says("Done"));
  const asked = await request();
  expect(asked).toMatchObject({ kind: "approval", tool_name: "refund", tool_call_id: "c1", arguments: { usd: 5 } });
  const notification = JSON.stringify(await inbox.next("notification"));
  expect(notification).toMatch(new RegExp(`refund.*/conversations/${agent.session.id}`));
  await expect.poll(paths).toEqual(["/lookup"]);
  await answer(asked.request_id, { approved: true });
  expect(await agent.replay()).toMatchObject({ text: "Done", status: "completed" });
  expect(paths()).toEqual(["/lookup", "/refund"]);
});

it("a declined call is not made, and the model is told why", async () => {
  const { agent, request, answer } = await guarded({ agent_mode: "react" });
  provider.script(says("Action: refund\nAction Input: {}"), says("Final Answer: Sorry"));
  await answer((await request()).request_id, { approved: false, reason: "Too late" });
  const turn = await agent.replay();
  expect(turn.text).toBe("Sorry");
  expect(turn.data("error")).toEqual([]);
  expect(prompts(provider)[1].at(-1).content).toMatch(/declined.*Too late/);
  expect(paths()).toEqual([]);
});

it("a run cancelled while it waits makes no call", async () => {
  const { tenant, agent, request } = await guarded();
  provider.script(calls("refund", {}));
  await request();
  await tenant.data("POST", `${agent.path}/cancel`);
  expect((await agent.replay()).status).toBe("cancelled");
  expect((await agent.say("Hi")).status).toBe("completed");
  expect(paths()).toEqual([]);
});

it("an approval can be given over the socket", async () => {
  const { tenant, agent } = await guarded();
  provider.script(calls("refund", {}), says("Done"));
  const socket = await Socket.open(`${product.url}/ws/chat/${crypto.randomUUID()}?token=${tenant.token}`);
  socket.send({ type: "chat", content: "Refund me", application_id: agent.app.id });
  const asked = await socket.next("input_requested");
  socket.send({ type: "input", request_id: (asked.data ?? asked).request_id, values: { approved: true } });
  await socket.next("response_end");
  expect(paths()).toEqual(["/refund"]);
});

it("a visitor's call is approved by an admin, who is notified", async () => {
  const { tenant, agent, inbox, answer } = await guarded({ is_public: true });
  provider.script(calls("refund", {}), says("Done"));
  const visitor = await Socket.open(`${product.url}/ws/chat/new`);
  visitor.send({ type: "chat", content: "Refund me", application_id: agent.app.id });
  const [, sessionId] = /\/conversations\/([\w-]+)/.exec(JSON.stringify(await inbox.next("notification")));
  const path = `/api/v1/chat/sessions/${sessionId}`;
  await answer((await tenant.data("GET", path)).input_requests[0].request_id, { approved: true }, path);
  expect(JSON.stringify(await visitor.until("response_end"))).toEqual(has("Done"));
  expect(paths()).toEqual(["/refund"]);
});

it("the wait outlasts a restart, and the call is then made once", async () => {
  const { agent, request, answer } = await guarded();
  provider.script(calls("refund", {}), says("Done"));
  const { request_id } = await request();
  await product.restart();
  await answer(request_id, { approved: true });
  const turn = await agent.replay();
  expect(turn).toMatchObject({ text: "Done", status: "completed" });
  expect(turn.data("input_requested")).toHaveLength(1);
  expect(paths()).toEqual(["/refund"]);
  expect(provider.requests).toHaveLength(2);
});
