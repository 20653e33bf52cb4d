import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../src/providers/limits.ts";
import { RepeatFilter } from "../../src/providers/repeats.ts";
import { VENDORS } from "../../src/providers/vendors.ts";
import { chatWire } from "../../src/providers/wires/chat.ts";
import { ReplyReader } from "../../src/providers/wires/reader.ts";
import { Redactor, Secret } from "../../src/providers/wires/redactor.ts";
import { chunk, PROVIDER_SECRET, toolCall } from "../support/provider.ts";

const DONE = "data: [DONE]\n\n";
const RUNS = { seed: 7, numRuns: 300 };
const event = (data: unknown) => `data: ${JSON.stringify(data)}\n\n`;
const cutsOf = fc.array(fc.nat(2_000), { maxLength: 30 });

function pieces<Whole extends string | Buffer>(whole: Whole, cuts: number[]): Whole[] {
  const ends = [...cuts.map((cut) => cut % (whole.length + 1)).sort((a, b) => a - b), whole.length];
  return ends.map((end, at) => whole.slice(ends[at - 1] ?? 0, end) as Whole);
}

function read(body: string, cuts: number[] = [], wire = chatWire) {
  let streamed = "";
  const reader = new ReplyReader(wire, "m", new Secret(PROVIDER_SECRET), { onText: (delta) => (streamed += delta) });
  for (const piece of pieces(Buffer.from(body), cuts)) reader.push(piece);
  return { ...reader.end(), streamed };
}

describe("a provider's stream", () => {
  it.each(["\n", "\r\n"])("reads the same when cut at any byte, with lines ending in %j", (newline) => {
    const deltas = ["Hel", "lo", " world", " 안녕하세요 Ö 🚀"];
    const body = `: ping\n\n${deltas.map((content) => chunk({ content })).join("")}${DONE}`.replaceAll("\n", newline);
    const text = deltas.join("");
    for (let cut = 0; cut <= Buffer.byteLength(body); cut++) {
      expect(read(body, [cut])).toMatchObject({ text, streamed: text, finish: "stop" });
    }
  });

  it("gives any text back unchanged, however it is cut", async () => {
    const property = fc.property(fc.array(fc.string({ unit: "binary" })), cutsOf, (deltas, cuts) => {
      const reply = read(deltas.map((content) => chunk({ content })).join("") + DONE, cuts);
      expect(reply).toMatchObject({ text: deltas.join(""), streamed: deltas.join(""), finish: "stop" });
    });
    await fc.assert(property, RUNS);
  });

  it("has thinking in leading think tags parted from its text, however the deltas cut them", async () => {
    const cases = fc.constantFrom(
      ["\n<think>a < b </th</think>\n\nUse <think>.", "a < b </th", "Use <think>."],
      ["<think>never closed </thi", "never closed </thi", ""],
      [" <thing>", "", " <thing>"],
      ["<thi", "", "<thi"],
    );
    const property = fc.property(cases, cutsOf, ([written, reasoning, text], cuts) => {
      const body = pieces(written, cuts).map((content) => chunk({ content }));
      expect(read(body.join("") + DONE)).toMatchObject({ reasoning, text, streamed: text });
    });
    await fc.assert(property, RUNS);
  });

  it("gives a well-formed reply on every wire, whatever JSON arrives", async () => {
    const key = fc.constantFrom(
      ..."choices delta message content tool_calls function arguments name id index usage error type text response result candidates parts functionCall content_block item output reasoning_details finish_reason prompt_tokens cost".split(
        " ",
      ),
    );
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 7 },
        fc.jsonValue({ maxDepth: 0 }),
        fc.array(tie("value"), { maxLength: 2 }),
        fc.dictionary(key, tie("value"), { maxKeys: 5 }),
      ),
    }));
    const wires = fc.constantFrom(...new Set(Object.values(VENDORS).map(({ wire }) => wire)));
    const property = fc.property(wires, fc.array(value, { maxLength: 5 }), (wire, values) => {
      const reply = read(values.map(event).join(""), [], wire);
      expect(reply.text).toBe(reply.streamed);
      expect(reply.finish === "error").toBe(reply.failure !== undefined);
      for (const call of reply.toolCalls)
        expect([typeof call.name, typeof call.arguments]).toEqual(["string", "string"]);
      expect(Number.isInteger((reply.usage?.input ?? 0) + (reply.usage?.output ?? 0))).toBe(true);
    });
    await fc.assert(property, RUNS);
  });

  it("is read when its events have no blank line between them", () => {
    const body = (chunk({ content: "a" }) + chunk({ content: "b" }) + DONE).replaceAll("\n\n", "\n");
    expect(read(body)).toMatchObject({ text: "ab", finish: "stop" });
  });

  it.each([
    ["stops without a finish", chunk({ content: "a" }), "ended before the answer did"],
    [
      "holds a broken event",
      `${chunk({ content: "a" })}data: {"choi\n\n${chunk({ content: "c" })}${DONE}`,
      "not valid JSON",
    ],
  ])("is a failure that keeps the earlier text when it %s", (_, body, cause) => {
    expect(read(body)).toMatchObject({
      text: "a",
      failure: { message: expect.stringContaining(cause), retryable: true },
    });
  });

  it.each([
    ["", "empty"],
    ["<html>Bad gateway</html>", "HTML page"],
    ["Service Unavailable", "not JSON"],
    ['{"ok":true}', "held no answer"],
  ])("names what came instead of one: %j", (body, cause) => {
    expect(read(body).failure?.message).toContain(cause);
  });
});

describe("tool calls", () => {
  const calls = (...deltas: object[]) => read(deltas.map((delta) => chunk(delta)).join("") + DONE).toolCalls;
  const more = (fragment: object) => ({ tool_calls: [fragment] });

  it("stay apart when they share an index", () => {
    expect(
      calls(toolCall("c1", "a", '{"x":'), more({ index: 0, function: { arguments: "1}" } }), toolCall("c2", "b", "")),
    ).toEqual([
      { id: "c1", name: "a", arguments: '{"x":1}' },
      { id: "c2", name: "b", arguments: "{}" },
    ]);
  });

  it("are joined when their fragments take turns", () => {
    const rest = (index: number) => more({ index, function: { arguments: `${index}}` } });
    const joined = calls(toolCall("c1", "a", '{"x":', 0), toolCall("c2", "b", '{"y":', 1), rest(0), rest(1));
    expect(joined.map((call) => call.arguments)).toEqual(['{"x":0}', '{"y":1}']);
  });

  it("are refused past the limit for one reply", () => {
    const reply = (total: number) =>
      read(Array.from({ length: total }, (_, at) => chunk(toolCall(`c${at}`, "a", {}, at))).join("") + DONE);
    expect(reply(LIMITS.toolCallsPerReply).finish).toBe("tool_calls");
    expect(reply(LIMITS.toolCallsPerReply + 1).failure?.message).toContain(`more than ${LIMITS.toolCallsPerReply}`);
  });
});

describe("a secret in streamed text", () => {
  function redact(deltas: string[], secret = PROVIDER_SECRET): string[] {
    const passed: string[] = [];
    const redactor = new Redactor(new Secret(secret), (delta) => passed.push(delta));
    for (const delta of deltas) redactor.push(delta);
    redactor.end();
    return passed;
  }

  it("shows at most its first three characters, however it is cut, and the rest of the text is kept", async () => {
    const filler = fc.array(fc.constantFrom("s", "sk", "sk-", "sk-m", "sk-made-up-pro!", " ", "é"), { maxLength: 4 });
    const property = fc.property(fc.array(filler, { minLength: 1, maxLength: 4 }), cutsOf, (fillers, cuts) => {
      const between = fillers.map((words) => `${words.join("")}.`);
      const shown = redact(pieces(between.join(PROVIDER_SECRET), cuts)).join("");
      expect(shown.replace(/\.(s|sk|sk-)?\[redacted\]/g, ".|")).toBe(between.join("|"));
    });
    await fc.assert(property, RUNS);
  });

  it("does not delay deltas that merely end as it begins", () => {
    expect(redact(["words", " ask", " task-"])).toEqual(["words", " ask", " task-"]);
  });

  it("is hidden when the reply is cut off inside it", () => {
    expect(redact(["key: ", PROVIDER_SECRET.slice(0, -1)]).join("")).toBe("key: [redacted]");
  });

  it("is not looked for when the key is a placeholder", () => {
    expect(redact(["Run ollama serve."], "ollama")).toEqual(["Run ollama serve."]);
  });
});

describe("a continued answer", () => {
  const SENT = "The river rises in the hills and";

  it.each([
    ["goes on", " flows north.", " flows north."],
    ["starts again", `${SENT} flows north.`, " flows north."],
    ["takes a run-up", "in the hills and flows north.", " flows north."],
    ["starts again and stops short", "The river rises", ""],
    ["starts again and then differs", "The river rises in the highlands.", " highlands."],
    ["happens to use an earlier word", " the sea takes it.", " the sea takes it."],
  ])("repeats nothing when the model %s", async (_, next, fresh) => {
    const property = fc.property(cutsOf, (cuts) => {
      let passed = "";
      const filter = new RepeatFilter(SENT, (delta) => (passed += delta));
      for (const delta of pieces(next, cuts)) filter.push(delta);
      filter.release();
      expect(passed).toBe(fresh);
    });
    await fc.assert(property, { ...RUNS, numRuns: 50 });
  });
});
