import { once } from "node:events";
import { Agent, request } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { useProduct } from "../support/use.ts";

const PIECE = Buffer.alloc(2 ** 20, " ");
const PIECES = 12;
const DECLARED = { "content-length": PIECES * PIECE.length };

describe("a refused request that is still sending", () => {
  const product = useProduct();

  it.each([
    ["too large by its declared length", "/api/v1/auth/login", DECLARED, 413],
    ["found too large half way", "/api/v1/auth/login", {}, 413],
    ["without a credential", "/api/v1/applications", DECLARED, 401],
  ])("gets its reply and keeps its connection when %s", async (_, path, headers, code) => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const sending = request(product.client().url + path, { method: "POST", agent, headers });
    let answered = false;
    const reply = once(sending, "response").finally(() => (answered = true));
    for (let sent = 0; sent < PIECES; sent++) {
      await sleep(80);
      // A proxy that is still passing the body on would turn an earlier reply into an error of its own.
      expect(answered).toBe(false);
      sending.write(PIECE);
    }
    await once(sending.end(), "finish");
    expect(await json((await reply)[0])).toMatchObject({ status: "error", code });

    const next = request(`${product.client().url}/health`, { agent }).end();
    expect((await once(next, "response"))[0].statusCode).toBe(200);
    expect(next.socket).toBe(sending.socket);
    agent.destroy();
  });

  it("gets its reply although the declared body never comes", async () => {
    const sending = request(`${product.client().url}/api/v1/auth/login`, { method: "POST", headers: DECLARED });
    sending.flushHeaders();
    expect((await once(sending, "response"))[0].statusCode).toBe(413);
    sending.destroy();
  });
});
