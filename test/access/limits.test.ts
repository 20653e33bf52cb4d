import { globSync } from "node:fs";
import { connect } from "node:net";
import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { type Block, Limiter } from "../../src/access/limiter.ts";
import { charged, meterAt, reachedCap } from "../../src/access/meter.ts";
import { nativeKey, statusOf, tally } from "../keys/support.ts";
import type { Client } from "../support/client.ts";
import { useProduct } from "../support/use.ts";

const product = useProduct({ settings: { RATE_LIMIT_IP: "20", RATE_LIMIT_USER: "30" } });

const burst = (count: number, client: Client, address = "192.0.2.200") =>
  Promise.all(
    Array.from({ length: count }, () =>
      client.send("GET", "/api/v1/auth/me", undefined, { "cf-connecting-ip": address }),
    ),
  );
const statuses = (replies: { status: number }[]) => tally(replies.map(({ status }) => status));
const storedGates = () => globSync("**/*Gate/*.sqlite", { cwd: product.dataDir }).length;

describe("a key's rate limit", () => {
  it("passes exactly 5 of 50 requests at once, and tells the rest when to retry", async () => {
    const key = await nativeKey(product, await product.signUp(), { rate_limit: 5 });
    const replies = await burst(50, key);
    expect(statuses(replies)).toEqual({ 200: 5, 429: 45 });
    const header = (status: number, name: string) =>
      replies.filter((reply) => reply.status === status).map(({ headers }) => Number(headers.get(name)));
    expect(header(200, "x-ratelimit-remaining").sort()).toEqual([0, 1, 2, 3, 4]);
    expect(header(429, "retry-after").every((seconds) => seconds >= 1 && seconds <= 60)).toBe(true);
  });

  it("holds across an eviction and a kill, and refusals use up nothing", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner, { rate_limit: 10 });
    expect(statuses(await burst(4, key))).toEqual({ 200: 4 });
    await product.evict("Gate", `key:${key.id}`);
    expect(statuses(await burst(4, key))).toEqual({ 200: 4 });
    await product.restart();
    expect(statuses(await burst(30, key))).toEqual({ 200: 2, 429: 28 });
    await owner.data("PATCH", `/api/v1/api-keys/${key.id}`, { rate_limit: 13 });
    expect(statuses(await burst(10, key))).toEqual({ 200: 3, 429: 7 });
  });

  it("answers every request of a burst in which other clients hang up", async () => {
    const key = await nativeKey(product, await product.signUp());
    const { hostname, port } = new URL(product.url);
    const hangUp = () => {
      const socket = connect(Number(port), hostname).on("error", () => {});
      socket.write(`GET /api/v1/auth/me HTTP/1.1\r\nHost: a\r\nX-API-Key: ${key.token}\r\n\r\n`, () =>
        socket.resetAndDestroy(),
      );
    };
    for (let round = 0; round < 10; round++) {
      for (let count = 0; count < 8; count++) hangUp();
      expect(statuses(await burst(16, key))).toEqual({ 200: 16 });
    }
  });

  it("is counted apart from its owner's", async () => {
    const owner = await product.signUp();
    const key = await nativeKey(product, owner);
    expect(statuses(await burst(40, key))).toEqual({ 200: 40 });
    expect(statuses(await burst(40, owner))).toEqual({ 200: 29, 429: 11 });
    expect(await statusOf(key)).toBe(200);
  });
});

describe("requests without a good credential", () => {
  it("are limited by address, store no object for a made-up key, and lock no valid key out", async () => {
    const key = await nativeKey(product, await product.signUp());
    await statusOf(key);
    const before = storedGates();
    const swap = (at: number) => key.token.slice(0, at) + (key.token[at] === "1" ? "2" : "1") + key.token.slice(at + 1);
    const replies = await Promise.all(
      Array.from({ length: 60 }, (_, at) => burst(1, product.client(swap(at + 4)), "192.0.2.1")),
    );
    expect(statuses(replies.flat())).toEqual({ 401: 20, 429: 40 });
    expect(storedGates()).toBe(before + 1);
    expect(statuses(await burst(5, key, "192.0.2.1"))).toEqual({ 200: 5 });
    expect(statuses(await burst(1, product.client(), "192.0.2.2"))).toEqual({ 401: 1 });
  });

  it("share one limit across an IPv6 /64", async () => {
    const replies = await Promise.all(
      Array.from({ length: 25 }, (_, host) => burst(1, product.client(), `2001:db8:0:1::${host}`)),
    );
    expect(statuses(replies.flat())).toEqual({ 401: 20, 429: 5 });
    expect(statuses(await burst(1, product.client(), "2001:db8:0:2::1"))).toEqual({ 401: 1 });
  });
});

describe("the sliding window", () => {
  it("admits no more than the limit in any 60 s, wherever it is restarted, and a small limit in full", async () => {
    const step = fc.record({ waitMs: fc.nat(25_000), share: fc.integer({ min: 1, max: 12 }), restart: fc.boolean() });
    const property = fc.property(
      fc.constantFrom(1, 7, 100, 1_500),
      fc.array(step, { maxLength: 12 }),
      (limit, steps) => {
        let saved: Block[] = [];
        const open = () =>
          new Limiter(structuredClone(saved), (blocks) => {
            saved = structuredClone(blocks);
          });
        let [limiter, now] = [open(), 0];
        let admitted: number[] = [];
        for (const { waitMs, share, restart } of steps) {
          now += waitMs;
          if (restart) limiter = open();
          admitted = admitted.filter((at) => at > now - 60_000);
          const asked = Math.ceil((limit * share) / 10);
          const expected = Math.min(limit, admitted.length + asked);
          for (let count = 0; count < asked; count++) if (limiter.take(limit, now).admitted) admitted.push(now);
          if (limit <= 1_000) expect(admitted.length).toBe(expected);
          else expect(admitted.length).toBeLessThanOrEqual(limit);
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe("a budget", () => {
  it("starts again with its UTC day or month, and a total one never does", () => {
    let meter = meterAt(undefined, Date.parse("2027-01-30T23:59:59Z"));
    for (let count = 0; count < 10; count++) meter = charged(meter, 0.1);
    const spentAt = (time: string) =>
      (["day", "month", "total"] as const).filter((period) =>
        reachedCap(meterAt(meter, Date.parse(time)), { budget: { usd: 1, period } }),
      );
    expect(spentAt("2027-01-30T23:59:59Z")).toEqual(["day", "month", "total"]);
    expect(spentAt("2027-01-31T00:00:00Z")).toEqual(["month", "total"]);
    expect(spentAt("2027-02-01T00:00:00Z")).toEqual(["total"]);
  });
});
