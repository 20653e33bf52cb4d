import { once } from "node:events";
import { Agent, type OutgoingHttpHeaders, request } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { Base } from "../knowledge/base.ts";
import { useProduct } from "../support/use.ts";

const PIECE = Buffer.alloc(2 ** 20, " ");
const PIECES = 12;
const DECLARED = { "content-length": PIECES * PIECE.length };

describe("a refused request that is still sending", () => {
  const product = useProduct();

  async function expectRefusal(path: string, headers: OutgoingHttpHeaders, code: number, opening = "") {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const sending = request(product.client().url + path, { method: "POST", agent, headers });
    let answered = false;
    const reply = once(sending, "response").finally(() => (answered = true));
    if (opening) sending.write(opening);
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
  }

  it.each([
    ["too large by its declared length", "/api/v1/auth/login", DECLARED, 413],
    ["found too large half way", "/api/v1/auth/login", {}, 413],
    ["without a credential", "/api/v1/applications", DECLARED, 401],
  ])("gets its reply and keeps its connection when %s", (_, path, headers, code) => expectRefusal(path, headers, code));

  it("gets its reply and keeps its connection when its form has the file in the wrong field", async () => {
    const base = await Base.ofNewUser(product);
    const headers = { authorization: `Bearer ${base.owner.token}`, "content-type": "multipart/form-data; boundary=b" };
    const opening = '--b\r\nContent-Disposition: form-data; name="document"; filename="a.txt"\r\n\r\n';
    await expectRefusal(`${base.path}/documents`, headers, 413, opening);
  });

  it("gets its reply although the declared body never comes", async () => {
    const sending = request(`${product.client().url}/api/v1/auth/login`, { method: "POST", headers: DECLARED });
    sending.flushHeaders();
    expect((await once(sending, "response"))[0].statusCode).toBe(413);
    sending.destroy();
  });
});
