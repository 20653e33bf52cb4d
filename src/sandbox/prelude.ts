import { LIMITS } from "./limits.ts";

/**
 * The engine counts loop turns and calls, but not the work inside a built-in function, so a short loop around a
 * large `sort` would run for minutes. These wrappers charge for that work too.
 */
const METERS = `
  let owed = 0;
  const charge = (steps) => {
    if (steps > 0 && (owed += steps) >= 10000) { host("charge", "" + owed); owed = 0; }
  };
  const size = (value) => (value == null ? 0 : +value.length || 0);
  const meter = (owner, names, before, after) => {
    for (const name of typeof names === "string" ? names.split(" ") : [names]) {
      const native = owner[name];
      if (!native) continue;
      owner[name] = { [name](...args) {
        if (before) charge(before(this, args));
        const result = apply(native, this, args);
        if (after) charge(after(result, this, args));
        return result;
      } }[name];
    }
  };
  // Only an array of holes can be this long, and walking those calls nothing that would be counted.
  const { isView } = ArrayBuffer;
  const holes = (array) => (size(array) > ${LIMITS.memoryBytes / 8} && !isView(array) ? size(array) * 16 : 0);
  for (const arrays of [Array.prototype, Object.getPrototypeOf(Int8Array.prototype)]) {
    meter(arrays, "sort toSorted", (array) => size(array) * 16);
    meter(arrays, "join flat", (array) => size(array) * 2 + holes(array));
    meter(arrays, "fill reverse toReversed with copyWithin", (array) => size(array) + holes(array));
    meter(arrays, "includes indexOf lastIndexOf shift unshift splice", (array) => size(array) / 8 + holes(array));
    meter(arrays, "slice concat toSpliced", holes, (result) => size(result) / 2);
    meter(arrays, "forEach map filter flatMap every some reduce reduceRight", holes);
  }
  const search = (text, args) => (size(args[0]) > 256 ? (size(text) * size(args[0])) / 64 : 0);
  meter(String.prototype, "indexOf", search, (at, text, args) => ((at < 0 ? size(text) : at) - (+args[1] || 0)) / 8);
  meter(String.prototype, "includes lastIndexOf split replace replaceAll", (text, args) => size(text) / 8 + search(text, args));
  meter(String.prototype, "repeat padStart padEnd toLowerCase toUpperCase normalize", null, (text) => size(text) / 8);
  meter(JSON, "parse", (_, args) => size(args[0]) / 2);
  meter(JSON, "stringify", null, (text) => size(text) / 2);
  meter(Object, "keys values entries", null, (list) => size(list) * 2);
  meter(Array, "from", null, size);
  // Spreading, and building a Set or a Map, walk an iterator without a counted call.
  for (const { prototype } of [Array, String, Set, Map]) meter(prototype, Symbol.iterator, (items) => items.size ?? size(items));
`;

/** What tenant code is given. Every call leaves as JSON, and whether it is permitted is decided outside. */
const CONTEXT = `
  const show = (value) => {
    if (typeof value === "string" || value instanceof Error) return "" + value;
    try { return stringify(value) ?? String(value); } catch { return String(value); }
  };
  const note = (name, ...args) => void send("note", { name, args });
  const logAt = (level) => (...parts) => note("log", level, parts.map(show).join(" "));
  const waiting = new Map();
  let calls = 0;
  const call = (name, ...args) => {
    // Made now, so that its stack shows the line that called.
    const error = new Error();
    return new Promise((resolve, reject) => {
      send("call", { id: ++calls, name, args });
      waiting.set(calls, (reply) => {
        if (!("error" in reply)) return resolve(reply.value);
        error.message = reply.error;
        reject(error);
      });
    });
  };
  const ctx = {
    log: logAt("info"),
    trace: (event, data) => note("trace", show(event), data),
    step: (name, data) => note("step", show(name), data),
    variable: (name, value) => note("variable", show(name), value),
    sleep: (ms) => call("sleep", ms),
    async fetch(url, options) {
      const { body, headers, ...reply } = await call("fetch", url, options ?? {});
      Object.defineProperty(headers, "get", { value: (name) => headers[name.toLowerCase()] ?? null });
      return { ...reply, headers, body, text: async () => body, json: async () => JSON.parse(body) };
    },
    llm: (prompt, options) => call("llm", { ...options, ...(typeof prompt === "string" ? { prompt } : prompt) }),
    knowledge: { search: (query, options) => call("knowledge.search", query, options ?? {}) },
    storage: {
      get: (key) => call("storage.get", key),
      set: (key, value) => call("storage.set", key, value),
      delete: (key) => call("storage.delete", key),
      list: (prefix) => call("storage.list", prefix ?? ""),
    },
  };
  globalThis.console = { log: ctx.log, info: ctx.log, debug: logAt("debug"), warn: logAt("warn"), error: logAt("error") };
`;

/** Runs once in the engine, before the image that every run starts from is taken. Returns the host's way in. */
export const PRELUDE = `(host) => {
  "use strict";
  const { apply } = Reflect;
  const { parse, stringify } = JSON;
  ${METERS}
  const send = (kind, message) => {
    const text = stringify(message);
    charge(text.length / 2 + 200);
    if (text.length > ${LIMITS.outputBytes} + '{"value":}'.length) host("overflow", "");
    else host(kind, text);
  };
  ${CONTEXT}
  const fail = (error) => {
    const clip = (text) => text.slice(0, ${LIMITS.errorLength});
    send("throw", { message: clip(show(error)), stack: clip(error instanceof Error ? String(error.stack) : "") });
  };
  // Every run starts from the same image, so the engine's own generator would give each the same numbers.
  const seed = ([a, b, c, d]) => {
    Math.random = () => {
      const t = (((a + b) | 0) + d) | 0;
      [a, b, c, d] = [b ^ (b >>> 9), (c + (c << 3)) | 0, (((c << 21) | (c >>> 11)) + t) | 0, (d + 1) | 0];
      return (t >>> 0) / 2 ** 32;
    };
  };
  const start = async ({ entry, args }, loading) => {
    const exported = await loading;
    if (entry === null) return Object.keys(exported).filter((name) => typeof exported[name] === "function");
    return exported[entry](...args, ctx);
  };
  return (action, json, value) => {
    const message = parse(json);
    if (action === "seed") seed(message);
    if (action === "fail") fail(value);
    if (action === "start") start(message, value).then((result) => send("return", { value: result })).catch(fail);
    if (action === "reply") {
      waiting.get(message.id)(message);
      waiting.delete(message.id);
    }
  };
}`;
