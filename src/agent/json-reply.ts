import { parseJson } from "../platform/json.ts";

/** The JSON object or array in a model's reply, which often wraps it in prose or a code fence. */
export function findJson(text: string): unknown {
  const start = text.search(/[[{]/);
  if (start < 0) return undefined;
  const end = text.lastIndexOf(text[start] === "{" ? "}" : "]");
  return parseJson(text.slice(start, end + 1));
}
