import { Product } from "../../test/support/product.ts";
import { type Conversation, withAiChat, withEdgewise, withProvider } from "../support/chat-clients.ts";
import { ratePerSecond } from "../support/load.ts";
import { startPeer } from "../support/peer.ts";
import { startProvider } from "../support/provider.ts";
import { alternate, median, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";
import { newTenant } from "../support/tenant.ts";

type Open = () => Conversation | Promise<Conversation>;

const PEER = "@cloudflare/ai-chat";

/** Opens sessions and takes one unmeasured turn in each, so that neither side is timed creating its objects. */
async function inSessions<Result>(
  count: number,
  open: Open,
  work: (all: Conversation[]) => Promise<Result>,
): Promise<Result> {
  const all = await Promise.all(Array.from({ length: count }, open));
  try {
    await Promise.all(all.map((conversation) => conversation.turn()));
    return await work(all);
  } finally {
    await Promise.all(all.map((conversation) => conversation.close()));
  }
}

function turnsPerSecond(open: Open, seconds: number): () => Promise<number> {
  return () =>
    inSessions(16, open, (all) =>
      ratePerSecond(
        seconds,
        all.map((conversation) => conversation.turn),
      ),
    );
}

function firstText(open: Open, streams: number): () => Promise<number> {
  return () => inSessions(streams, open, async (all) => median(await Promise.all(all.map(({ turn }) => turn()))));
}

function totalTime(open: Open): () => Promise<number> {
  return () => inSessions(50, open, (all) => milliseconds(() => Promise.all(all.map(({ turn }) => turn()))));
}

function row(
  work: string,
  unit: string,
  figures: { ours: number; other: number },
  label: string,
  target: Row["target"],
): Row {
  return {
    work,
    measured: { label: "Edgewise", value: figures.ours, unit },
    baseline: { label, value: figures.other, unit },
    target,
  };
}

export default async function chat({ quick }: SuiteOptions): Promise<Row[]> {
  await using cleanup = new AsyncDisposableStack();
  const provider = cleanup.use(await startProvider());
  const bindings = { BASE_URL: provider.baseUrl, PACED_BASE_URL: provider.pacedBaseUrl };
  const peer = cleanup.use(await startPeer("ai-chat", { bindings, objects: ["Chat"] }));
  const product = cleanup.adopt(await new Product().start(), (started) => started.stop());
  const { key, addApplication } = await newTenant(product);
  const [fastId, pacedId] = [await addApplication(provider.baseUrl), await addApplication(provider.pacedBaseUrl)];

  const fast = { ours: () => withEdgewise(product.url, key, fastId), other: () => withAiChat(peer.url, "fast") };
  const paced = { ours: () => withEdgewise(product.url, key, pacedId), other: () => withAiChat(peer.url, "paced") };
  const [rounds, seconds] = quick ? [1, 2] : [3, 5];

  const turns = await alternate(rounds, {
    ours: turnsPerSecond(fast.ours, seconds),
    other: turnsPerSecond(fast.other, seconds),
  });
  const one = await alternate(quick ? 1 : 5, { ours: firstText(paced.ours, 1), other: firstText(paced.other, 1) });
  const fifty = await alternate(rounds, { ours: firstText(paced.ours, 50), other: firstText(paced.other, 50) });
  const total = await alternate(rounds, {
    ours: totalTime(paced.ours),
    other: totalTime(() => withProvider(provider.pacedBaseUrl)),
  });
  return [
    row("Chat turns, 16 sessions, 200 deltas", "/s", turns, PEER, { atLeast: 12 }),
    row("First text, one paced stream", "ms", one, PEER, { atMost: 1 }),
    row("First text, 50 paced streams", "ms", fifty, PEER, { atMost: 0.333 }),
    row("Total time, 50 paced streams", "ms", total, "the provider directly", { atMost: 1.1 }),
  ];
}
