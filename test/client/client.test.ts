import { join } from "node:path";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { createClient, EdgewiseError } from "../../src/client/index.ts";
import { ROOT } from "../support/bundle.ts";
import { Loopback, sendJson } from "../support/loopback.ts";
import { PASSWORD } from "../support/product.ts";
import { fails, latch, MODEL, says } from "../support/provider.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { chain, network, tenant } from "./support.ts";

const product = useProduct();
const provider = useProvider();

/** A `fetch` that lists what it was asked for. */
function watched() {
  const calls: string[] = [];
  const watching = (url: string, init: RequestInit) => {
    calls.push(`${init.method} ${new URL(url).pathname}`);
    return fetch(url, init);
  };
  return { calls, fetch: watching };
}

/** What stands between a client and the product, such as a gateway, answering with these statuses in turn. */
async function gateway(...replies: [status: number, headers?: object][]) {
  const times: number[] = [];
  const server = await new Loopback((_, response) => {
    times.push(performance.now());
    const [status, headers] = replies.shift() ?? [200];
    if (status === 200) sendJson(response, { data: { id: "served" } });
    else response.writeHead(status, { ...headers }).end("<html>Not now</html>");
  }).start();
  onTestFinished(() => server.stop());
  return { times, api: createClient({ baseUrl: server.url, apiKey: "made-up" }) };
}

describe("calls", () => {
  it("gives values without the envelope, in every dialect", async () => {
    const { api, app, workspace_id } = await tenant(product, provider);
    expect(await api.updateApplication({ id: app.id, description: "New" })).toMatchObject({ description: "New" });
    expect((await api.listProviderModels({ workspace_id, query: MODEL })).items[0].metadata.name).toBe(MODEL);
    expect((await api.listModels()).data.map(({ id }) => id)).toContain(MODEL);
    expect((await api.startDeviceLogin({ agentName: "Script" })).userCode).toMatch(/\w{4}-\w{4}/);
  });

  it("throws a typed error with the failing fields, in every dialect", async () => {
    const { api, workspace_id } = await tenant(product, provider);
    const native = await api.createApplication({ name: "Hot", type: "chat", temperature: 9 }).catch((error) => error);
    expect(native).toBeInstanceOf(EdgewiseError);
    expect(native).toMatchObject({ status: 422, kind: "unprocessable", issues: [{ path: ["temperature"] }] });
    expect(native.requestId).toMatch(/\S/);
    await expect(api.createProviderKey({ workspace_id, metadata: {}, spec: {} })).rejects.toMatchObject({
      kind: "invalid",
      issues: [{ path: ["metadata", "name"] }],
    });
    await expect(api.getModel({ model: "absent" })).rejects.toMatchObject({
      kind: "not_found",
      message: expect.stringContaining("absent"),
    });
  });

  it("tells a server that cannot be reached from one that refuses", async () => {
    const line = await network(product);
    line.cut();
    const api = createClient({ baseUrl: line.url, maxRetries: 0 });
    await expect(api.getHealth()).rejects.toMatchObject({ status: 0, kind: "network" });
  });

  it("keeps an id from changing the route", async () => {
    const { login } = await tenant(product, provider);
    const { calls, fetch } = watched();
    const api = createClient({ baseUrl: `${product.url}/`, tokens: login, fetch });
    await expect(api.deleteApplication({ id: ".." })).rejects.toThrow('needs a value for "id"');
    await expect(api.getApplication({ id: "a/b?c" })).rejects.toMatchObject({ kind: "invalid" });
    expect(calls).toEqual(["GET /api/v1/applications/a%2Fb%3Fc"]);
  });

  it("works in the workspace that it is given", async () => {
    const { api, login } = await tenant(product, provider);
    const other = await api.createWorkspace({ name: "Other" });
    const there = createClient({ baseUrl: product.url, tokens: login, workspaceId: other.id });
    expect((await there.createApplication({ name: "There", type: "chat" })).workspace_id).toBe(other.id);
  });

  it("takes the same options for a document as JSON and as a file, and downloads it", async () => {
    const { api, workspace_id } = await tenant(product, provider);
    const base = { workspace_id, knowledge_base_id: (await api.createKnowledgeBase({ workspace_id, name: "B" })).id };
    for (const text of ["one", "two"]) {
      await api.addDocuments({ ...base, documents: [{ name: "a.txt", text }], replace: true });
    }
    const options = { filename: "a.txt", replace: true, metadata: { team: "ops" } };
    await api.addDocuments({ ...base, ...options }, { body: new Blob(["three"]) });
    const { items } = await api.listDocuments(base);
    expect(items).toMatchObject([{ filename: "a.txt", metadata: { team: "ops" } }]);
    expect(await (await api.downloadDocument({ ...base, document_id: items[0].id })).text()).toBe("three");
  });

  it("gives one page when awaited and all pages when iterated, with either kind of cursor", async () => {
    const { api, workspace_id } = await tenant(product, provider);
    for (const name of ["a", "b", "c", "d"]) await api.createApplication({ name, type: "chat" });
    expect((await api.listApplications({ limit: 2 })).items).toHaveLength(2);
    const names = await Array.fromAsync(api.listApplications({ limit: 2 }), ({ name }) => name);
    expect(names.toSorted()).toEqual(["Helper", "a", "b", "c", "d"]);
    expect(await Array.fromAsync(api.listProviderKeys({ workspace_id, limit: 1 }))).toHaveLength(2);
  });

  it("runs inside a Worker", async () => {
    const { app, login } = await tenant(product, provider);
    const contents = `
      import { createClient } from ${JSON.stringify(join(ROOT, "src/client/index.ts"))};
      export default {
        async fetch(request) {
          const { options, id } = await request.json();
          const api = createClient(options);
          const text = await api.streams.chat({ application_id: id, message: "Hi" }).text();
          const { name } = await api.getApplication({ id });
          const greeting = await new Promise((onMessage) => api.sockets.chat("room", { onMessage }));
          return Response.json([text, name, greeting.type]);
        },
      };`;
    const bundle = await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, format: "esm", write: false });
    const options = { cf: false, modules: true, script: bundle.outputFiles[0].text, compatibilityDate: "2026-01-01" };
    const worker = new Miniflare(convertV4MiniflareOptions(options));
    onTestFinished(() => worker.dispose());
    const body = JSON.stringify({ options: { baseUrl: product.url, tokens: login }, id: app.id });
    const reply = await worker.dispatchFetch(String(await worker.ready), { method: "POST", body });
    expect(await reply.text()).toBe(JSON.stringify(["Hello world", "Helper", "connected"]));
  });
});

describe("tokens", () => {
  it("refreshes a refused token once for all the calls that were waiting", async () => {
    const { login } = await tenant(product, provider);
    const { calls, fetch } = watched();
    const onTokens = vi.fn();
    const api = createClient({ baseUrl: product.url, tokens: { ...login, access_token: "stale" }, onTokens, fetch });
    const answers = await Promise.all([api.getMe(), api.getMe(), api.updateMe({ name: "Renamed" })]);
    expect(answers.map(({ id }) => id)).toEqual(Array(3).fill(login.user.id));
    expect(calls.filter((call) => call.endsWith("/refresh"))).toHaveLength(1);
    expect(onTokens.mock.calls).toEqual([
      [{ access_token: expect.stringMatching(/^ey/), refresh_token: login.refresh_token }],
    ]);
  });

  it("reports the end of the login", async () => {
    const { api: elsewhere, login } = await tenant(product, provider);
    const onTokens = vi.fn();
    const api = createClient({ baseUrl: product.url, tokens: login, onTokens });
    await elsewhere.logout();
    await expect(api.getMe()).rejects.toMatchObject({ kind: "unauthenticated" });
    expect(onTokens.mock.calls).toEqual([[null]]);
  });

  it("stays signed in after a wrong password", async () => {
    const { api } = await tenant(product, provider);
    const change = api.changePassword({ current_password: "not the password", new_password: "another long password" });
    await expect(change).rejects.toBeInstanceOf(EdgewiseError);
    expect((await api.getMe()).name).toBe("Owner");
  });
});

describe("retries", () => {
  it("waits out Retry-After, for a write too", async () => {
    const { api, times } = await gateway([429, { "retry-after": "2" }]);
    expect(await api.createWorkspace({ name: "A" })).toEqual({ id: "served" });
    expect(times[1] - times[0]).toBeGreaterThan(1900);
  });

  it("throws the product's Retry-After when it is longer than allowed", async () => {
    const { key } = await (await tenant(product, provider)).api.createApiKey({ name: "Slow", rate_limit: 1 });
    const api = createClient({ baseUrl: product.url, apiKey: key, maxRetryAfterSeconds: 5 });
    await api.listApplications();
    const error = await api.listApplications().catch((thrown) => thrown);
    expect(error.kind).toBe("rate_limited");
    expect(error.retryAfterSeconds).toBeGreaterThan(5);
  });

  it("repeats a read twice at most, and never a write that may have been done", async () => {
    const busy = [503, { "retry-after": "0" }];
    const { api, times } = await gateway(busy, busy, busy, busy);
    await expect(api.getMe()).rejects.toMatchObject({ kind: "unavailable", message: expect.stringContaining("503") });
    expect(times).toHaveLength(3);
    await expect(api.createWorkspace({ name: "A" })).rejects.toMatchObject({ status: 503 });
    expect(times).toHaveLength(4);
  });

  it("stops waiting when aborted", async () => {
    const { api, times } = await gateway([429, { "retry-after": "60" }]);
    const abort = new AbortController();
    const call = api.getMe({}, { signal: abort.signal });
    await expect.poll(() => times).toHaveLength(1);
    abort.abort(new Error("Enough"));
    await expect(call).rejects.toThrow("Enough");
  });
});

describe("streams", () => {
  it("resumes after a lost connection, with each event once and one call to the model", async () => {
    const { app, login } = await tenant(product, provider);
    const [line, held] = [await network(product), latch()];
    provider.script(says("안녕 ", held, "and ", "bye"));
    const states: boolean[] = [];
    const stream = createClient({ baseUrl: line.url, tokens: login }).streams.chat(
      { application_id: app.id, message: "Hi" },
      {
        onReconnecting(lost) {
          states.push(lost);
          line.mend();
          held.open();
        },
      },
    );
    const events = [];
    for await (const event of stream) {
      events.push(event);
      if (event.data.content === "안녕 ") line.cut();
    }
    expect(events.map(({ type, data }) => (type === "text_chunk" ? data.content : "")).join("")).toBe("안녕 and bye");
    expect(new Set(events.map(({ id }) => id)).size).toBe(events.length);
    expect(events.at(-1)).toMatchObject({ type: "done", data: { session_id: stream.id } });
    expect(states).toEqual([true, false]);
    expect(provider.requests).toHaveLength(1);
  });

  it("goes on with a new token when the server ends the stream over the old one", async () => {
    const { api: elsewhere, app, login } = await tenant(product, provider);
    const held = latch();
    provider.script(says("one ", held, "two"));
    const api = createClient({ baseUrl: product.url, tokens: login });
    const fresh = await api.login({ email: login.user.email, password: PASSWORD });
    const onReconnecting = vi.fn(() => api.setTokens(fresh));
    const seen = [];
    for await (const event of api.streams.chat({ application_id: app.id, message: "Hi" }, { onReconnecting })) {
      if (event.type === "text_chunk" || event.type === "error") seen.push(event.data);
      if (event.data.content !== "one ") continue;
      await elsewhere.logout();
      held.open();
    }
    expect(onReconnecting).toHaveBeenCalledWith(true);
    expect(seen).toEqual([{ content: "one " }, { content: "two" }]);
  });

  it("begins one run although the reply to its first request is lost", async () => {
    const { api, app, login } = await tenant(product, provider);
    const workflow = await api.createWorkflow({ name: "Echo", graph: chain("{{inputs.message}}") });
    let sent = 0;
    const lossy = createClient({
      baseUrl: product.url,
      tokens: login,
      async fetch(url, init) {
        const response = await fetch(url, init);
        if (sent++ % 2 === 1) return response;
        await response.text();
        throw new TypeError("fetch failed");
      },
    });
    provider.script();
    expect(await lossy.streams.chat({ application_id: app.id, message: "Hi" }).text()).toBe("Hello world");
    expect(provider.requests).toHaveLength(1);

    const run = lossy.streams.workflow({ id: workflow.id, inputs: { message: "Hi" } });
    const events = await Array.fromAsync(run);
    expect(events.find(({ type }) => type === "workflow_end").data.outputs).toEqual({ result: "Hi" });
    expect((await api.listExecutions()).items).toMatchObject([{ id: run.id }]);
    expect(await Array.fromAsync(api.streams.execution(run.id))).toEqual(events);
  });

  it("leaves the run going when the loop ends, and picks it up by its last event", async () => {
    const { api, app } = await tenant(product, provider);
    const held = latch();
    provider.script(says("one ", held, "two"));
    const first = api.streams.chat({ application_id: app.id, message: "Hi" });
    for await (const { type } of first) if (type === "text_chunk") break;
    held.open();
    expect(await api.streams.session(first.id, { lastEventId: first.lastEventId }).text()).toBe("two");
  });

  it("gives up after its last attempt", async () => {
    const { app, login } = await tenant(product, provider);
    const [line, held] = [await network(product), latch()];
    provider.script(says("one", held));
    const api = createClient({ baseUrl: line.url, tokens: login });
    const stream = api.streams.chat({ application_id: app.id, message: "Hi" }, { maxReconnects: 1 });
    await expect(Array.fromAsync(stream, ({ type }) => type === "text_chunk" && line.cut())).rejects.toMatchObject({
      kind: "network",
    });
    held.open();
  });

  it("throws a refusal, and from `text` the reason why a run failed", async () => {
    const { api, app } = await tenant(product, provider);
    const refused = api.streams.chat({ application_id: crypto.randomUUID(), message: "Hi" });
    await expect(refused.text()).rejects.toMatchObject({ kind: "not_found" });
    provider.script(fails(400, "No such luck"));
    await expect(api.streams.chat({ application_id: app.id, message: "Hi" }).text()).rejects.toThrow("No such luck");
  });
});

describe("sockets", () => {
  function listener() {
    const [messages, states] = [[], []];
    const text = () => messages.map((message) => (message.type === "text-delta" ? message.text : "")).join("");
    return {
      messages,
      states,
      text,
      onMessage: (message) => messages.push(message),
      onState: (state) => states.push(state),
    };
  }

  it("catches up after a lost connection, and sends what was held meanwhile", async () => {
    const { app, login } = await tenant(product, provider);
    const [line, held, heard] = [await network(product), latch(), listener()];
    provider.script(says("one ", held, "two "), says("three"));
    const socket = createClient({ baseUrl: line.url, tokens: login }).sockets.chat("room", heard);
    socket.send({ type: "chat", content: "First", application_id: app.id });
    await expect.poll(heard.text).toBe("one ");
    line.cut();
    await expect.poll(() => heard.states).toContain("reconnecting");
    held.open();
    socket.send({ type: "chat", content: "Second" });
    line.mend();
    await expect.poll(() => heard.messages.filter(({ type }) => type === "response_end")).toHaveLength(2);
    expect(heard.text()).toBe("one two three");
    socket.close();
    expect(heard.states.slice(-2)).toEqual(["open", "closed"]);
  });

  it("refreshes a refused token, and closes for good when that does not help", async () => {
    const { login, workspace_id } = await tenant(product, provider);
    const api = createClient({ baseUrl: product.url, tokens: { ...login, access_token: "stale" } });
    const [own, foreign] = [listener(), listener()];
    const socket = api.sockets.workspace(workspace_id, own);
    api.sockets.workspace(crypto.randomUUID(), foreign);
    await expect.poll(() => own.messages).toMatchObject([{ type: "connected", online_user_ids: [login.user.id] }]);
    await expect.poll(() => foreign.states.at(-1)).toBe("closed");
    socket.close();
  });

  it("backs off from 1 s to 30 s, starts over once heard, and drops a silent connection", () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const attempts: Scripted[] = [];
    class Scripted extends EventTarget {
      at = Date.now();
      constructor() {
        super();
        attempts.push(this);
      }
      send() {}
      close() {}
    }
    const waitAfter = (event?: Event) => {
      const [last, from] = [attempts.at(-1), Date.now()];
      if (event) last.dispatchEvent(event);
      while (attempts.at(-1) === last) vi.advanceTimersToNextTimer();
      return (attempts.at(-1).at - from) / 1000;
    };
    const socket = createClient({ baseUrl: product.url, WebSocket: Scripted }).sockets.chat("room", listener());
    expect(Array.from({ length: 7 }, () => waitAfter(new Event("close")))).toEqual([1, 2, 4, 8, 16, 30, 30]);
    // Half a minute until the ping, as long for its answer, then the shortest backoff.
    expect(waitAfter(new MessageEvent("message", { data: '{"type":"pong"}' }))).toBe(61);
    socket.close();
  });
});
