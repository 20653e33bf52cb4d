import { describe, expect, it } from "vitest";
import { allEvents, textOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { deltasOf, SESSIONS, tenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();

/** A tenant whose application runs these nodes, one after another. */
async function chain(middle: object[], fields: object = {}) {
  const made = await tenant(product, provider);
  const nodes = [{ id: "start", type: "start", config: {} }, ...middle, { id: "end", type: "end", config: {} }];
  const edges = nodes.slice(1).map((node, index) => ({ source: nodes[index].id, target: node.id }));
  const workflow = await made.owner.data("POST", "/api/v1/workflows", { name: "Flow", graph: { nodes, edges } });
  const changes = { type: "workflow", workflow_id: workflow.id, ...fields };
  await made.owner.data("PATCH", `/api/v1/applications/${made.app.id}`, changes);
  return made;
}

const reply = (template: string) => ({ id: "reply", type: "direct_reply", config: { template } });
const form = {
  id: "form",
  type: "human_input",
  config: { prompt: "How many?", fields: [{ name: "count", type: "number", required: true }] },
};

describe("a workflow application", () => {
  it("streams its nodes and its reply, and its executions go with the session", async () => {
    const { stream, history, owner } = await chain([reply("You said {{inputs.message}} in {{inputs.city}}")]);
    const events = await allEvents(stream({ session_id: "flow", inputs: { city: "Oslo" } }));
    expect(events.map(({ type }) => type)).toEqual(
      expect.arrayContaining(["workflow_start", "node_end", "workflow_end"]),
    );
    expect([textOf(events), (await history("flow"))[1].content]).toEqual(Array(2).fill("You said Hi in Oslo"));
    const execution = `/api/v1/executions/${events[0].data.execution_id}`;
    expect((await owner.data("GET", execution)).status).toBe("completed");
    await owner.data("DELETE", `${SESSIONS}/flow`);
    expect((await owner.send("GET", execution)).status).toBe(404);
  });

  it("waits for a form through a restart, checks the answer, and takes it on the socket", async () => {
    const { ask, connect, owner } = await chain([form, reply("Ordered {{form.values.count}}")]);
    const [{ request_id, kind }] = (await ask({ session_id: "order" })).body.data.input_requests;
    expect(kind).toBe("form");
    await product.restart();
    const wrong = await owner.send("POST", `${SESSIONS}/order/inputs/${request_id}`, { values: { count: "many" } });
    expect(wrong.body).toMatchObject({ code: 400, message: expect.stringContaining("count") });
    const socket = await connect("order");
    expect(await socket.next("input_requested")).toMatchObject({ request_id, prompt: "How many?" });
    socket.send({ type: "input", request_id, values: { count: 3 } });
    expect((await socket.next("response_end")).full_response).toBe("Ordered 3");
    await socket.close();
  });

  it("can be deleted while it waits", async () => {
    const { ask, owner } = await chain([form]);
    await ask({ session_id: "dropped" });
    await owner.data("DELETE", `${SESSIONS}/dropped`);
    expect((await owner.data("GET", "/api/v1/executions")).items).toEqual([]);
  });

  it("sleeps through a wait on its alarm, and shows a visitor only the text", async () => {
    const { visitor } = await chain([{ id: "nap", type: "wait", config: { seconds: 1 } }, reply("Awake")], {
      is_public: true,
    });
    const socket = await visitor.connect("x");
    socket.say("Hi");
    const frames = await socket.until("response_end");
    expect(frames.map(({ type }) => type)).toEqual(["response_start", "text-delta", "response_end"]);
    expect([deltasOf(frames), frames.at(-1).response_time >= 1]).toEqual(["Awake", true]);
    await socket.close();
  });
});
