import { parseJson } from "../../platform/json.ts";
import { NodeFailure } from "../failure.ts";
import type { ConfigOf } from "../graph/node-types.ts";
import { asText, type Escape, type Filler, withoutTemplates } from "../graph/template.ts";

export interface HttpText {
  method: string;
  url: string;
  headers: Record<string, string>;
  body: string | undefined;
}

const encode = (value: unknown): string => encodeURIComponent(asText(value).toWellFormed());

/** A value that begins the URL is a URL. Anywhere else it cannot add a host, a path segment or a parameter. */
const inUrl: Escape = (value, before) => {
  if (before === "") return asText(value);
  const text = encode(value);
  if (/^https?:\/\/$/i.test(before)) return text.replaceAll("%3A", ":");
  // After `https://example.com`, the value `.evil.test` would make it another's domain.
  if (/^https?:\/\/[^/?#]*[^/?#.-]$/i.test(before) && text.includes(".")) {
    // The value is not quoted, since it may be a secret.
    throw new NodeFailure("A value with a dot cannot be added to a URL's host. Put a slash before it.");
  }
  // URL parsers resolve these even when they are percent-encoded.
  if (/^\.\.?$/.test(text) && !/[?#]/.test(before)) throw new NodeFailure(`'${text}' cannot be put in a URL's path.`);
  return text;
};

const inHeader: Escape = (value) => asText(value).replace(/[^ -~]+/g, encode);

/** Within quotes a value is part of that string; outside them it is a JSON value of its own. */
function inJson(): Escape {
  let read = 0;
  let quoted = false;
  return (value, before) => {
    for (; read < before.length; read++) {
      if (before[read] === "\\") read++;
      else if (before[read] === '"') quoted = !quoted;
    }
    return quoted ? JSON.stringify(asText(value)).slice(1, -1) : JSON.stringify(value);
  };
}

const inMarkup: Escape = (value) => asText(value).replace(/[<>&"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

function spellingFor(contentType: string): Escape {
  if (/json/i.test(contentType)) return inJson();
  if (/x-www-form-urlencoded/i.test(contentType)) return encode;
  return /xml|html/i.test(contentType) ? inMarkup : asText;
}

/** The request, with each value escaped for its place. */
export function httpText({ method, url, headers, json, body }: ConfigOf<"http_request">, fill: Filler): HttpText {
  const filled = Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name.toLowerCase(), inHeader(fill.text(value, inHeader), "")]),
  );
  let text: string | undefined;
  if (json !== undefined && json !== null) {
    filled["content-type"] ??= "application/json";
    text = JSON.stringify(fill.value(json));
  } else if (body) {
    const isJson = typeof parseJson(withoutTemplates(body, "0")) === "object";
    filled["content-type"] ??= isJson ? "application/json" : "text/plain; charset=utf-8";
    text = fill.text(body, spellingFor(filled["content-type"]));
  }
  return {
    method: method ?? (text === undefined ? "GET" : "POST"),
    url: fill.text(url, inUrl),
    headers: filled,
    body: text,
  };
}
