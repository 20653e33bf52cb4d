import { describe, expect, it } from "vitest";
import { PASSWORD } from "../support/product.ts";
import { useProduct } from "../support/use.ts";

const REGISTER = "/api/v1/auth/register";

describe("the native envelope", () => {
  const product = useProduct({ settings: { CORS_ORIGINS: "loopback" } });

  it("wraps a success, and names the request", async () => {
    const reply = await (await product.signUp()).send("GET", "/api/v1/auth/me");
    expect(reply.body).toMatchObject({ status: "success", code: 200, message: "OK" });
    expect(reply.headers.get("x-request-id")).toMatch(/^[0-9a-f-]{36}$/);
    expect(reply.headers.get("x-ratelimit-remaining")).toBe("999999");
  });

  it.each([
    ["malformed JSON", "{", 400, "the body is not valid JSON"],
    ["bytes that are not UTF-8", new Uint8Array([0x22, 0xff, 0x22]), 400, "not valid UTF-8"],
    ["a missing field", { password: PASSWORD }, 400, "Invalid request: 'email' field is required"],
    ["a wrong type", { email: 1, password: PASSWORD }, 400, "'email' must be a string"],
    [
      "broken rules",
      { email: "x", password: "y" },
      422,
      "'email' is not a valid email; 'password' must have at least 8",
    ],
    ["65 levels of nesting", `${"[".repeat(65)}${"]".repeat(65)}`, 400, "deeper than 64 levels"],
    ["a body one byte too large", " ".repeat(2 * 2 ** 20 + 1), 413, "maximum limit of 2MB"],
  ])("refuses %s", async (_, body, status, message) => {
    const reply = await product.client().send("POST", REGISTER, body);
    expect(reply.status).toBe(status);
    expect(reply.body).toMatchObject({ data: null, status: "error", code: status });
    expect(reply.body.message).toContain(message);
  });

  it.each([
    ["POST", "/api/v1/applications", { type: "chat", name: "x".repeat(201) }, "'name' must have at most 200"],
    ["POST", "/api/v1/applications", { type: "chat", name: "x", description: "x".repeat(4_001) }, "at most 4000"],
    ["GET", "/api/v1/applications?limit=501", undefined, "'limit' must be at most 500"],
  ])("refuses %s %s just past a shared limit", async (method, path, body, message) => {
    const reply = await (await product.signUp()).send(method, path, body);
    expect(reply.body).toMatchObject({ code: 422, message: expect.stringContaining(message) });
  });

  it("answers an unknown path in that path's dialect", async () => {
    expect((await product.client().send("GET", "/api/v1/nothing")).body).toMatchObject({ status: "error", code: 404 });
    expect((await product.client().send("GET", "/v1/nothing")).body).toMatchObject({ code: 5, details: [] });
  });

  it("does not echo a rejected credential", async () => {
    const reply = await product.client("made-up-token").send("GET", "/api/v1/auth/me");
    expect(reply.status).toBe(401);
    expect(reply.text).not.toContain("made-up-token");
  });

  it("serves a listed origin and refuses any other", async () => {
    const listed = await product.client().send("OPTIONS", REGISTER, undefined, { origin: "http://localhost:5173" });
    expect([listed.status, listed.headers.get("access-control-allow-origin")]).toEqual([204, "http://localhost:5173"]);
    expect((await product.client().send("POST", REGISTER, {}, { origin: "https://example.com" })).status).toBe(403);
  });

  it("describes its routes from their schemas", async () => {
    const { paths } = await product.client().data("GET", "/openapi.json");
    expect(paths[REGISTER].post.requestBody.content["application/json"].schema.required).toEqual(["email", "password"]);
  });
});

describe("MASTER_KEY", () => {
  const product = useProduct();

  it.each([
    ["missing", undefined],
    ["short", "short"],
    ["not the one in use", "another-made-up-master-key-0123456789"],
  ])("is named in a 503 when it is %s", async (_, MASTER_KEY) => {
    await product.restart({});
    expect((await product.client().data("GET", "/health")).status).toBe("ok");
    await product.restart({ settings: { MASTER_KEY } });
    const reply = await product.client().send("GET", "/api/v1/system/health");
    expect(reply.status).toBe(503);
    expect(reply.body.message).toMatch(/MASTER_KEY.*Request ID: /);
  });
});
