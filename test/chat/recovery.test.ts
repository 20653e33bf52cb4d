import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { Loopback, sendJson } from "../support/loopback.ts";
import { latch, says, toolCall } from "../support/provider.ts";
import { allEvents, textOf } from "../support/sse.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { deltasOf, follow, linesOf, SESSIONS, tenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();
const tool = new Loopback();
beforeAll(() => tool.start());
afterAll(() => tool.stop());

const withTool = (more: object = {}) => ({ tools: [{ type: "http", name: "ship", url: tool.url, ...more }] });

describe("after the process is killed", () => {
  it("a resumed stream gets the rest once and a done, and the session takes a new message", async () => {
    const { stream, resume, connect, ask, history } = await tenant(product, provider);
    provider.script(says("The first half", latch()), says(" and the second."));
    const before = follow(await stream({ session_id: "killed" }));
    const { id } = await before.until("text_chunk");
    await product.restart();

    const events = [...before.seen, ...(await allEvents(resume("killed", id)))];
    expect(events.map((event) => Number(event.id))).toEqual(events.map((_, index) => Number(events[0].id) + index));
    expect(textOf(events)).toBe("The first half and the second.");
    expect(events.at(-1).data.status).toBe("completed");
    expect(linesOf(provider.requests[1].body.messages)).toContain("assistant: The first half");
    const socket = await connect("killed", `last_event_id=${id}`);
    expect(deltasOf(await socket.until("response_end"))).toBe(" and the second.");
    await socket.close();

    await ask({ session_id: "killed", message: "Next" });
    expect(linesOf(await history("killed"))).toEqual([
      "user: Hi",
      "assistant: The first half and the second.",
      "user: Next",
      "assistant: Hello world",
    ]);
  });

  it("the run and the messages queued behind it finish with no client", async () => {
    const { stream, history } = await tenant(product, provider);
    provider.script(says("Cut", latch()), says(" off"), says("Queued"));
    await follow(await stream({ session_id: "alone" })).until("text_chunk");
    await stream({ session_id: "alone", message: "And this" });
    await product.restart();

    // Only the provider is watched, since any request to the session would wake it.
    await expect.poll(() => provider.requests.length).toBe(3);
    await expect
      .poll(async () => linesOf(await history("alone")))
      .toEqual(["user: Hi", "assistant: Cut off", "user: And this", "assistant: Queued"]);
  });

  it("a finished tool call is not repeated, and one in flight is reported as interrupted", async () => {
    const { stream, resume } = await tenant(product, provider, withTool());
    tool.requests.length = 0;
    tool.handler = ({ body }, response) => body.parcel === 1 && sendJson(response, { shipped: 1 });
    provider.script(
      says(toolCall("c1", "ship", { parcel: 1 })),
      says(toolCall("c2", "ship", { parcel: 2 })),
      says("Check."),
    );
    await stream({ session_id: "tools" });
    await expect.poll(() => tool.requests.length).toBe(2);
    await product.restart();

    const events = await allEvents(resume("tools"));
    expect(events.filter(({ type }) => type === "agent_tool_result").map(({ data }) => data)).toMatchObject([
      { tool_call_id: "c1", result: '{"shipped":1}' },
      { tool_call_id: "c2", is_error: true, result: expect.stringMatching(/interrupted/i) },
    ]);
    expect([tool.requests.length, provider.requests.length, textOf(events)]).toEqual([2, 3, "Check."]);
  });

  it("a run that never gets further fails with its done, while one that does, or that only waits, goes on", async () => {
    const { stream, resume, owner, addApp, ask } = await tenant(product, provider);
    const guarded = await addApp(withTool({ requires_approval: true }));
    tool.handler = (_, response) => sendJson(response, "ok");
    provider.script(says(toolCall("c1", "ship", {})));
    const waiting = (await ask({ session_id: "waits", application_id: guarded.id })).body.data;
    const end = latch();
    let calls = 0;
    provider.otherwise = (request, response) => {
      calls++;
      return (request.text.includes("Stuck") ? says(latch()) : says(`${calls} `, end))(request, response);
    };
    await stream({ session_id: "stuck", message: "Stuck" });
    await follow(await stream({ session_id: "creeps" })).until("text_chunk");
    const state = async (name: string) => (await owner.data("GET", `${SESSIONS}/${name}/messages`)).items[1];
    for (let kill = 0; kill < 6; kill++) {
      const { content } = await state("creeps");
      await product.restart();
      expect((await state("waits")).status).toBe("waiting");
      await state("stuck");
      await expect.poll(async () => (await state("creeps")).content).not.toBe(content);
    }
    end.open();

    expect((await allEvents(resume("stuck"))).slice(-2)).toMatchObject([
      { type: "error", data: { code: "unavailable", message: expect.stringContaining("interrupted 6 times") } },
      { type: "done", data: { status: "failed" } },
    ]);
    expect((await allEvents(resume("creeps"))).at(-1).data.status).toBe("completed");
    const path = `${SESSIONS}/waits/inputs/${waiting.input_requests[0].request_id}`;
    await owner.data("POST", path, { values: { approved: true } });
    expect((await allEvents(resume("waits"))).at(-1).data.status).toBe("completed");
  }, 120_000);
});
