import { beforeAll, beforeEach, expect, it } from "vitest";
import { LIMITS } from "../../src/workflow/limits.ts";
import { sendJson } from "../support/loopback.ts";
import { allEvents } from "../support/sse.ts";
import { useProduct } from "../support/use.ts";
import { chain, create, detail, node, type Owner, run, stream, useLoopback } from "./support.ts";

const a = useLoopback();
const b = useLoopback();
const other = useLoopback();
const hostOf = ({ url }) => new URL(url).host;
const product = useProduct(() => ({ settings: { ALLOWED_PRIVATE_HOSTS: `${hostOf(a)},${hostOf(other)}` } }));
const SECRET = "made-up/secret+value";
let owner: Owner;
beforeAll(async () => {
  owner = await product.signUp();
  await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/secrets`, {
    name: "KEY",
    value: SECRET,
    hosts: [hostOf(a)],
  });
});
beforeEach(() => a.script());

const request = (config: object) => chain(node("call", "http_request", config));

it("reaches an allowed server, and a refused one by no road (case 22)", async () => {
  a.script(({ path }, response) =>
    path === "/away" ? response.writeHead(302, { location: b.url }).end() : sendJson(response, { from: "a" }),
  );
  for (const url of [b.url, "{{inputs.url}}", "http://{{inputs.host}}/", `${a.url}/away`]) {
    const inputs = { url: b.url, host: hostOf(b) };
    const events = await allEvents(stream(owner, await create(owner, request({ url })), { inputs }));
    expect(events.find(({ type }) => type === "node_error").data.error).toContain("private address");
  }
  expect(b.requests).toEqual([]);
  const { node } = await run(owner, request({ url: "{{inputs.url}}/x" }), { url: a.url });
  expect(node.call.output).toMatchObject({ status: 200, body: { from: "a" } });
});

it("escapes a value for the URL, a header and JSON", async () => {
  const v = 'a/b?c=d&e#f "q" \\ \r\nX-Added: 1 Ö';
  const config = {
    url: `${a.url}/p/{{inputs.v}}?q={{inputs.v}}`,
    headers: { "X-V": "{{inputs.v}}" },
    json: { v: "<{{inputs.v}}>", n: "{{inputs.n}}" },
  };
  await run(owner, request(config), { v, n: 5 });
  const [{ method, path, headers, body }] = a.requests;
  const url = new URL(path, a.url);
  expect([method, decodeURIComponent(url.pathname.split("/")[2]), [...url.searchParams]]).toEqual([
    "POST",
    v,
    [["q", v]],
  ]);
  expect([decodeURIComponent(headers["x-v"]), headers["x-added"]]).toEqual([v, undefined]);
  expect(body).toEqual({ v: `<${v}>`, n: 5 });
});

it("escapes a value in a raw body by the body's type", async () => {
  const v = 'x", "admin": true, "y": "&z=<';
  const sent = async (body: string, type?: string) => {
    await run(owner, request({ url: a.url, body, headers: type ? { "Content-Type": type } : {} }), { v });
    return a.requests.at(-1).text;
  };
  expect(JSON.parse(await sent('{"a": "\\"{{inputs.v}}", "b": {{inputs.v}}}'))).toEqual({ a: `"${v}`, b: v });
  expect([...new URLSearchParams(await sent("a={{inputs.v}}", "application/x-www-form-urlencoded"))]).toEqual([
    ["a", v],
  ]);
  expect(await sent("<a>{{inputs.v}}</a>", "text/xml")).toMatch(/^<a>[^<"]+<\/a>$/);
  expect(await sent("Note: {{inputs.v}}")).toBe(`Note: ${v}`);
});

it("does not let a value climb the URL's path", async () => {
  const { error } = await run(owner, request({ url: `${a.url}/users/{{inputs.id}}/posts` }), { id: ".." });
  expect(error).toContain("cannot be put in a URL's path");
  expect(a.requests).toEqual([]);
});

it("does not let a value lengthen the URL's host", async () => {
  const { error } = await run(owner, request({ url: `http://127.0.0{{inputs.rest}}:${new URL(a.url).port}` }), {
    rest: ".1",
  });
  expect(error).toContain("cannot be added to a URL's host");
  expect(a.requests).toEqual([]);
});

it("does not quote a secret that it refuses to add to a host", async () => {
  const secret = { name: "DOTTED", value: "made-up.dotted.secret", hosts: [hostOf(a)] };
  await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/secrets`, secret);
  const execution = await run(owner, request({ url: "http://127.0.0.1{{secrets.DOTTED}}" }));
  expect(execution.error).toContain("cannot be added to a URL's host");
  expect(JSON.stringify(execution)).not.toContain(secret.value);
});

it("sends a secret to its own host, and shows it nowhere", async () => {
  a.script(({ headers, path }, response) =>
    sendJson(response, { headers, path }, 401, { "x-echo": headers.authorization }),
  );
  const config = {
    url: `${a.url}/?k={{secrets.KEY}}`,
    headers: { Authorization: "Bearer {{secrets.KEY}}", "X-Q": "{{inputs.q}}" },
  };
  const workflow = await create(owner, request({ ...config, allow_error_status: true }));
  const events = await allEvents(stream(owner, workflow, { inputs: { q: "{{secrets.KEY}}" } }));
  expect(a.requests[0].headers).toMatchObject({ authorization: `Bearer ${SECRET}`, "x-q": "{{secrets.KEY}}" });
  const execution = await detail(owner, events[0].data.execution_id);
  expect(execution.node.call.output.status).toBe(401);
  expect(JSON.stringify([events, execution, product.logs])).not.toContain("made-up");
});

it("refuses a secret for another host, and names a missing one", async () => {
  const sending = (url: string, name: string) =>
    run(owner, request({ url, headers: { "X-Key": `{{secrets.${name}}}` } }));
  expect((await sending(other.url, "KEY")).error).toContain("KEY");
  expect((await sending(a.url, "NONE")).error).toContain("'NONE' does not exist");
  expect([...a.requests, ...other.requests]).toEqual([]);
});

it("refuses a reply past the size limit", async () => {
  a.script((_, response) => response.end("x".repeat(LIMITS.outputBytes + 1)));
  expect((await run(owner, request({ url: a.url }))).error).toContain("The reply is over 1MB");
});
