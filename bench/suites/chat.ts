import { Product } from "../../test/support/product.ts";
import { type Conversation, withAiChat, withEdgewise, withProvider } from "../support/chat-clients.ts";
import { ratePerSecond } from "../support/load.ts";
import { startPeer } from "../support/peer.ts";
import { startProvider } from "../support/provider.ts";
import { alternate, median, milliseconds, type Row, type SuiteOptions } from "../support/row.ts";
import { newTenant } from "../support/tenant.ts";

const PEER = "@cloudflare/ai-chat";

/** A turn in every session at once. Gives the median wait for the first text. */
async function firstText(sessions: Conversation[]): Promise<number> {
  return median(await Promise.all(sessions.map(({ turn }) => turn())));
}

function turnsPerSecond(sessions: Conversation[], seconds: number): Promise<number> {
  return ratePerSecond(
    seconds,
    sessions.map(({ turn }) => turn),
  );
}

function row(work: string, unit: string, ours: number, other: number, target: Row["target"], label = PEER): Row {
  return { work, measured: { label: "Edgewise", value: ours, unit }, baseline: { label, value: other, unit }, target };
}

/** Authenticated, limited, stored and metered turns, beside a peer that only stores them. */
export default async function chat({ quick }: SuiteOptions): Promise<Row[]> {
  await using cleanup = new AsyncDisposableStack();
  const provider = cleanup.use(await startProvider());
  const bindings = { BASE_URL: provider.baseUrl, PACED_BASE_URL: provider.pacedBaseUrl };
  const peer = cleanup.use(await startPeer("ai-chat", { bindings, objects: ["Chat"] }));
  const product = cleanup.adopt(await new Product().start(), (started) => started.stop());
  const { key, addApplication } = await newTenant(product);
  const [fastId, pacedId] = [await addApplication(provider.baseUrl), await addApplication(provider.pacedBaseUrl)];
  const [rounds, seconds] = quick ? [1, 2] : [3, 4];

  /** Each takes one unmeasured turn, so that neither side is timed creating its objects. */
  async function open(count: number, connect: () => Conversation | Promise<Conversation>): Promise<Conversation[]> {
    const sessions = await Promise.all(Array.from({ length: count }, connect));
    for (const session of sessions) cleanup.defer(session.close);
    await firstText(sessions);
    return sessions;
  }

  const ours = await open(16, () => withEdgewise(product.url, key, fastId));
  const theirs = await open(16, () => withAiChat(peer.url, "fast"));
  const race = { ours: () => turnsPerSecond(ours, seconds), peer: () => turnsPerSecond(theirs, seconds) };
  // An unmeasured round, in which the runtime compiles each side's hot code.
  await alternate(1, race);
  const turns = await alternate(rounds, race);

  const oursPaced = await open(50, () => withEdgewise(product.url, key, pacedId));
  const direct = await open(50, () => withProvider(provider.pacedBaseUrl));
  const total = await alternate(quick ? 1 : 7, {
    ours: () => milliseconds(() => firstText(oursPaced)),
    direct: () => milliseconds(() => firstText(direct)),
  });

  const theirsPaced = await open(50, () => withAiChat(peer.url, "paced"));
  const fifty = await alternate(quick ? 1 : 5, {
    // The peer's round lasts long enough for our objects to be evicted, and ours is too short to evict the peer's.
    waking: () => firstText(oursPaced),
    ours: () => firstText(oursPaced),
    peer: () => firstText(theirsPaced),
  });
  const one = await alternate(quick ? 3 : 5, {
    ours: () => firstText(oursPaced.slice(0, 1)),
    peer: () => firstText(theirsPaced.slice(0, 1)),
  });

  return [
    row("Chat turns, 16 sessions, 200 deltas", "/s", turns.ours, turns.peer, { atLeast: 12 }),
    row("First text, one paced stream", "ms", one.ours, one.peer, { atMost: 1 }),
    row("First text, 50 paced streams", "ms", fifty.ours, fifty.peer, { atMost: 0.333 }),
    row("The same, when only our sessions must first wake", "ms", fifty.waking, fifty.peer, undefined),
    row("Total time, 50 paced streams", "ms", total.ours, total.direct, { atMost: 1.1 }, "the provider directly"),
  ];
}
