import type { FieldIssue } from "../platform/errors.ts";
import { isRecord } from "../platform/json.ts";
import { mapParts, type Part, type Path } from "./parts.ts";

const REDACTED = "<redacted>";
const CREDENTIAL = /authorization|cookie|secret|password|credential|(token|signature|key|auth|^sig)$/i;

/** A copy without the credentials that were typed into headers or queries instead of being stored as secrets. */
export function redact<Value>(resource: Value): Value {
  return mapParts(resource, redactPart);
}

/** Puts back what `redact` took from `current`, so that an export applies unchanged to its own workspace. */
export function unredact<Value>(resource: Value, current: unknown, report: (issue: FieldIssue) => void): Value {
  const sources: { part: Part; place: string }[] = [];
  mapParts(current, (part, path) => {
    if (typeof part.url === "string") sources.push({ part, place: path.join() });
    return part;
  });
  return mapParts(resource, (part, path) => {
    if (typeof part.url !== "string") return part;
    // Only for the same address, so that a credential is never sent anywhere new.
    const alike = sources.filter((source) => redactPart(source.part).url === redactPart(part).url);
    const named = alike.filter((source) => source.part.name === part.name);
    const source = (named.find(({ place }) => place === path.join()) ?? (named.length === 1 ? named[0] : null))?.part;
    const restore = (value: unknown, old: unknown, ...at: Path): unknown => {
      if (typeof value !== "string" || !value.includes(REDACTED)) return value;
      if (typeof old === "string") return old;
      const message = "holds a credential that the export left out: store it as a secret and write {{secrets.NAME}}";
      report({ path: [...path, ...at], message });
      return value;
    };
    const oldHeaders = isRecord(source?.headers) ? source.headers : {};
    return {
      ...mapHeaders(part, (name, value) => restore(value, oldHeaders[name], "headers", name)),
      url: restore(part.url, source?.url, "url"),
    };
  });
}

function redactPart(part: Part): Part {
  if (typeof part.url !== "string") return part;
  const hide = (name: string, value: unknown): unknown =>
    CREDENTIAL.test(name) && typeof value === "string" && value && !value.includes("{{") ? REDACTED : value;
  const url = part.url.replace(/(?<=[?&])([^?=&#]+)=([^&#]*)/g, (_, name, value) => `${name}=${hide(name, value)}`);
  return { ...mapHeaders(part, hide), url };
}

function mapHeaders(part: Part, change: (name: string, value: unknown) => unknown): Part {
  if (!isRecord(part.headers)) return part;
  const headers = Object.entries(part.headers).map(([name, value]) => [name, change(name, value)]);
  return { ...part, headers: Object.fromEntries(headers) };
}
