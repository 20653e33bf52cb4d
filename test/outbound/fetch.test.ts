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
