/**
 * The end of a follow-up request on any of the three wires: the model's turn with its calls and signatures,
 * and the results that answer it. Left out is only what a client is free to choose: the text of the results,
 * empty content, and ids where the provider gave none.
 */
export function toolTurnOf(body, providerGaveIds: boolean): Record<string, unknown> {
  const turns = body.messages ?? body.contents;
  const at = turns.findLastIndex(({ role }) => role === "assistant" || role === "model");
  const ids: string[] = [];
  const normal = (value: unknown, free: string[]): unknown =>
    JSON.parse(JSON.stringify(value), (name, field) => {
      if (free.includes(name) || (name === "content" && field === "")) return undefined;
      if (name === "arguments") return JSON.parse(field);
      // Google takes its bytes in either base64 alphabet.
      if (name === "thoughtSignature") return Buffer.from(field, "base64").toString("hex");
      if (name !== "id" || providerGaveIds) return field;
      return ids.includes(field) ? ids.indexOf(field) : ids.push(field) - 1;
    });
  const results = turns.slice(at + 1).map(({ role, tool_call_id, content, parts }) => ({
    role,
    tool_call_id,
    blocks: Array.isArray(content) ? content : parts,
  }));
  return { turn: normal(turns[at], []), results: normal(results, ["content", "response"]) };
}
