import { once } from "node:events";
import { WebSocket } from "ws";
import type { Client } from "../../test/support/client.ts";
import { Product } from "../../test/support/product.ts";
import { MODEL, Provider, says } from "../../test/support/provider.ts";
import { allEvents, textOf } from "../../test/support/sse.ts";
import { ANSWER, DELTAS } from "../support/answer.ts";
import { alternate, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";

const AT_ONCE = 50;
const QUEUED = 5;

/** How a session's cost grows with its audience and with its history. */
export default async function sessions({ quick }: SuiteOptions): Promise<Row[]> {
  await using cleanup = new AsyncDisposableStack();
  const product = cleanup.adopt(await new Product().start(), (started) => started.stop());
  const provider = cleanup.adopt(await new Provider().start(), (started) => started.stop());
  const owner = await product.signUp();
  await provider.addTo(owner);
  const app = await owner.data("POST", "/api/v1/applications", { name: "Bench", type: "chat", model: MODEL });
  const key = await owner.data("POST", "/api/v1/api-keys", { name: "Bench", rate_limit: 10_000_000 });
  const client = product.client(key.key);
  const turn = async (session: string, expected = ANSWER): Promise<void> => {
    const body = { application_id: app.id, session_id: session, message: "Go on", stream: true };
    const text = textOf(await allEvents(client.fetch("POST", "/api/v1/chat/completions", body)));
    if (text !== expected) throw new Error(`A turn gave: ${text.slice(0, 200)}`);
    provider.requests.length = 0;
  };

  const [few, many] = quick ? [10, 100] : [100, 1_000];
  provider.otherwise = says(...DELTAS);
  const audiences = { few: await audience(client, "few", few), many: await audience(client, "many", many) };
  const broadcast = (session: "few" | "many") => () =>
    milliseconds(() => Promise.all([audiences[session].hears(), turn(session)]));
  const fanOut = await alternate(quick ? 3 : 15, { few: broadcast("few"), many: broadcast("many") });
  await Promise.all([audiences.few.leave(), audiences.many.leave()]);

  // Both histories are made of real turns, short ones, and both end in the same full window of long ones.
  const [short, long] = quick ? [100, 400] : [100, 10_000];
  provider.otherwise = says("Noted.");
  for (const [session, messages] of Object.entries({ short, long })) {
    for (let count = 20; count < messages; count += 2 * QUEUED) {
      await Promise.all(Array.from({ length: QUEUED }, () => turn(session, "Noted.")));
    }
  }
  provider.otherwise = says(...DELTAS);
  for (let count = 0; count < 20; count += 2) await Promise.all([turn("short"), turn("long")]);
  const history = await alternate(quick ? 5 : 31, {
    short: () => milliseconds(() => turn("short")),
    long: () => milliseconds(() => turn("long")),
  });

  return [
    {
      work: "A turn, until every socket on the session has all of it",
      measured: { label: `${many} sockets`, value: fanOut.many, unit: "ms" },
      baseline: { label: `${few} sockets`, value: fanOut.few, unit: "ms" },
      target: { atMost: 12 },
    },
    {
      work: "A turn in a long session",
      measured: { label: `${long} messages`, value: history.long, unit: "ms" },
      baseline: { label: `${short} messages`, value: history.short, unit: "ms" },
      target: { atMost: 1.3 },
    },
  ];
}

/** Sockets on one session. `hears` resolves when each has had the next turn, whole and in order. */
async function audience(
  client: Client,
  session: string,
  size: number,
): Promise<{ hears(): Promise<unknown>; leave(): Promise<unknown> }> {
  const url = `${client.url.replace("http", "ws")}/ws/chat/${session}?token=${client.token}`;
  const sockets: WebSocket[] = [];
  while (sockets.length < size) {
    const batch = Array.from({ length: Math.min(AT_ONCE, size - sockets.length) }, () => new WebSocket(url));
    await Promise.all(batch.map((socket) => once(socket, "message")));
    sockets.push(...batch);
  }
  return {
    hears: () => Promise.all(sockets.map(nextTurn)),
    leave: () =>
      Promise.all(
        sockets.map((socket) => {
          socket.terminate();
          return once(socket, "close");
        }),
      ),
  };
}

function nextTurn(socket: WebSocket): Promise<void> {
  const { promise, resolve, reject } = Promise.withResolvers<void>();
  let heard: string | undefined;
  socket.removeAllListeners();
  socket.on("close", () => reject(new Error("A socket was closed.")));
  socket.on("message", (frame) => {
    const { type, text } = JSON.parse(String(frame));
    if (type === "response_start") heard = "";
    else if (type === "text-delta") heard += text;
    else if (type === "response_end") heard === ANSWER ? resolve() : reject(new Error(`A socket heard: ${heard}`));
  });
  return promise;
}
