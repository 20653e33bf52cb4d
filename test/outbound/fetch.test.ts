import { expect, it } from "vitest";
import { LIMITS } from "../../src/outbound/limits.ts";
import { useProduct } from "../support/use.ts";
import { chain, node, ok, run, useLoopback } from "../workflow/support.ts";

const server = useLoopback();
const product = useProduct();

const get = async (url: string, inputs = {}) =>
  run(await product.signUp(), chain(node("get", "http_request", { url })), inputs);

it("follows redirects up to the limit, and no further", async () => {
  server.script((request, response) => {
    const left = Number(request.path.slice(1));
    return left > 0 ? response.writeHead(302, { location: `/${left - 1}` }).end() : ok(request, response);
  });
  expect((await get(`${server.url}/${LIMITS.redirects}`)).status).toBe("completed");
  expect((await get(`${server.url}/${LIMITS.redirects + 1}`)).error).toContain("redirected more than 5 times");
});

it("refuses a redirect to an address that is too long", async () => {
  server.script((_, response) => response.writeHead(302, { location: `/${"a".repeat(LIMITS.urlLength)}` }).end());
  expect((await get(server.url)).error).toMatch(/8,?192/);
  expect(server.requests).toHaveLength(1);
});

it("does not show a secret that was put in the host of a refused address", async () => {
  server.script();
  const owner = await product.signUp();
  const { host, port } = new URL(server.url);
  const secret = { name: "KEY", value: "Made-Up-Secret", hosts: [host] };
  await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/secrets`, secret);
  const url = `http://{{secrets.KEY}}.localhost:${port}/`;
  const execution = await run(owner, chain(node("get", "http_request", { url })));
  expect(execution.error).toContain("[redacted].localhost");
  expect(JSON.stringify(execution)).not.toMatch(/made-up-secret/i);
  expect(server.requests).toEqual([]);
});
