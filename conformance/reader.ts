import { VENDORS } from "../src/providers/vendors.ts";
import { ReplyReader } from "../src/providers/wires/reader.ts";
import { Secret } from "../src/providers/wires/redactor.ts";
import { PROVIDER_SECRET } from "../test/support/provider.ts";
import { type Check, compare } from "./check.ts";
import { asExpected, type Stream } from "./recordings.ts";

/** Reads a recording with the wire reader alone, in pieces of `size` bytes. */
export function checkReader({ name, vendor, body, expected }: Stream, size: number): Promise<Check> {
  const { text, reasoning, toolCalls, finish, usage, refusal = "", cost, error, signatures = [] } = expected;
  const wanted = {
    text,
    reasoning,
    refusal,
    toolCalls,
    finish,
    usage,
    signatures,
    joined: text + refusal,
    namesError: true,
  };
  return compare(name, cost === undefined ? wanted : { ...wanted, cost }, () => {
    const streamed = { text: "", reasoning: "", refusal: "" };
    const reader = new ReplyReader(VENDORS[vendor].wire, "model", new Secret(PROVIDER_SECRET), {
      onText: (delta) => (streamed.text += delta),
      onReasoning: (delta) => (streamed.reasoning += delta),
      onRefusal: (delta) => (streamed.refusal += delta),
    });
    for (let at = 0; at < body.length; at += size) reader.push(body.subarray(at, at + size));
    const reply = reader.end();
    const kept = JSON.stringify(reply.continuation ?? null);
    return {
      ...streamed,
      joined: reply.text,
      toolCalls: reply.toolCalls.map((call) => asExpected(call.id, call.name, call.arguments)),
      finish: reply.finish,
      usage: reply.usage,
      cost: reply.costUsd,
      signatures: signatures.filter((signature) => kept.includes(JSON.stringify(signature))),
      namesError: error ? reply.failure?.message.includes(error) : !reply.failure,
    };
  });
}
