import * as fc from "fast-check";
import { expect, it } from "vitest";
import { shortenToTokens } from "../../src/agent/context/shorten.ts";
import { dialogueTokens, trim } from "../../src/agent/context/trim.ts";
import { SectionReader } from "../../src/agent/modes/sections.ts";
import { messageTokens, textTokens } from "../../src/providers/tokens.ts";
import { calculator } from "../../src/tools/calculator.ts";

const SEEDED = { seed: 4, numRuns: 300 };
const text = fc.oneof(fc.string({ size: "medium" }), fc.string({ unit: "grapheme", size: "large", maxLength: 400 }));

it("a reply splits into the same sections and answer however it is cut", async () => {
  const pieces = ["Step 1:", "**Step 2:**", "Step 3.", "### Answer", "Final Answer:", "Answer", "step", "*", ":", " "];
  const reply = fc.array(fc.constantFrom(...pieces, "\n", "\n", "\r\n", "word", "答案", "12"), { maxLength: 20 });
  const read = (deltas: string[], expectsAnswer: boolean) => {
    let answer = "";
    const reader = new SectionReader(["step"], { onAnswer: (delta) => (answer += delta) }, expectsAnswer);
    for (const delta of deltas) reader.write(delta);
    reader.end();
    return { answer, sections: reader.sections };
  };
  await fc.assert(
    fc.property(reply, fc.boolean(), (parts, expectsAnswer) => {
      expect(read([...parts.join("")], expectsAnswer)).toEqual(read([parts.join("")], expectsAnswer));
    }),
    { ...SEEDED, numRuns: 3_000 },
  );
});

it("trimming keeps the current turn, parts no call from its result, and fits whenever history remains", async () => {
  const turn = fc.tuple(text, fc.array(text, { maxLength: 3 })).map(([content, results]) => {
    const toolCalls = results.map((_, at) => ({ id: `c${at}`, name: "t", arguments: "{}" }));
    return [
      { role: "user", content },
      { role: "assistant", content, toolCalls },
      ...results.map((result, at) => ({ role: "tool", callId: `c${at}`, name: "t", content: result })),
    ];
  });
  await fc.assert(
    fc.property(fc.array(turn, { maxLength: 5 }), turn, fc.nat(2_000), (past, current, room) => {
      const trimmed = trim({ history: past.map((messages, number) => ({ number, messages })), current }, room);
      expect(trimmed.current.slice(0, 2)).toEqual(current.slice(0, 2));
      for (const messages of [...trimmed.history.map((kept) => kept.messages), trimmed.current]) {
        const asked = messages.flatMap((message) => message.toolCalls ?? []).map(({ id }) => id);
        expect(messages.flatMap((message) => message.callId ?? [])).toEqual(asked);
      }
      expect(trimmed.history.map(({ number }) => number)).toEqual(
        [...past.keys()].slice(past.length - trimmed.history.length),
      );
      if (trimmed.history.length > 0) expect(dialogueTokens(trimmed)).toBeLessThanOrEqual(room);
      expect(messageTokens(trimmed.current)).toBeLessThanOrEqual(messageTokens(current));
    }),
    SEEDED,
  );
});

it("a shortened text is within its tokens and well formed", async () => {
  await fc.assert(
    fc.property(text, fc.integer({ min: 32, max: 200 }), (long, tokens) => {
      const short = shortenToTokens(long, tokens);
      expect(textTokens(short)).toBeLessThanOrEqual(tokens);
      expect(short.isWellFormed()).toBe(true);
    }),
    SEEDED,
  );
});

it("the calculator agrees with JavaScript's own arithmetic", async () => {
  const { expression } = fc.letrec<{ expression: string }>((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.nat(99).map(String),
      fc
        .tuple(tie("expression"), fc.constantFrom("+", "-", "*", "/", "%"), tie("expression"))
        .map((parts) => parts.join(" ")),
      tie("expression").map((inner) => `-(${inner})`),
    ),
  }));
  await fc.assert(
    fc.asyncProperty(expression, async (written) => {
      const expected = new Function(`return ${written}`)();
      const result = calculator.call({ expression: written }, new AbortController().signal);
      if (Number.isFinite(expected)) expect(Number((await result).content)).toBeCloseTo(expected, 5);
      else await expect(result).rejects.toThrow("not a finite number");
    }),
    SEEDED,
  );
});
