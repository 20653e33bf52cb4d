import { setTimeout as pause } from "node:timers/promises";
import type { Client } from "../../test/support/client.ts";
import { Loopback, sendJson } from "../../test/support/loopback.ts";
import { Product } from "../../test/support/product.ts";
import { MODEL, Provider } from "../../test/support/provider.ts";
import { allEvents, textOf } from "../../test/support/sse.ts";
import { CLIENTS, type Shown } from "../chat/clients.ts";
import { faultyModel, LAST_MESSAGE } from "../chat/model.ts";
import { planTurn, type TurnPlan } from "../chat/plan.ts";
import type { ChaosOptions, Report } from "../scenario.ts";

const SESSIONS = 5;
const MODEL_ATTEMPTS = 3;
/** A turn that has not ended by then counts as stuck. */
const TURN_MS = 60_000;

/** Chat turns over SSE, sockets and JSON, while clients hang up, the provider fails and the runtime is killed. */
export default async function chat({ random, short }: ChaosOptions): Promise<Report> {
  const [turnCount, killCount] = short ? [40, 3] : [200, 15];
  const plans = Array.from({ length: turnCount }, (_, number) => planTurn(number, random));
  const did = {
    turns: 0,
    kills: 0,
    "turns cut by a kill": 0,
    reconnections: 0,
    "provider faults": 0,
    cancelled: 0,
    failed: 0,
  };
  const faults = {
    "accepted messages lost or doubled": [] as string[],
    "turns with events duplicated or skipped": [] as string[],
    "stuck sessions": [] as string[],
    "turns whose streamed and stored text differ": [] as string[],
    "turns whose text is not what the model said": [] as string[],
    "tool calls repeated": [] as string[],
    "turns that failed though a retry would have served": [] as string[],
  };
  await using cleanup = new AsyncDisposableStack();
  const stopped = <Server extends { stop(): Promise<void> }>(server: Server): Server =>
    cleanup.adopt(server, () => server.stop());
  const product = stopped(await new Product().start());
  const provider = stopped(await new Provider().start());
  const tool = stopped(await new Loopback((_, response) => pause(80).then(() => sendJson(response, "done"))).start());
  provider.otherwise = faultyModel(new Map(plans.map((plan) => [plan.name, plan])), () => did["provider faults"]++);

  const owner = await product.signUp();
  await provider.addTo(owner);
  const tools = [{ type: "http", name: "act", url: tool.url }];
  const app = await owner.data("POST", "/api/v1/applications", { name: "Chaos", type: "chat", model: MODEL, tools });
  const key = await owner.data("POST", "/api/v1/api-keys", { name: "Chaos", rate_limit: 1_000_000 });
  const client = product.client(key.key);
  const turns = new Map<TurnPlan, { sessionId: string; shown: Shown }>();

  /** Reconnects until the turn has ended, and gives the id of its `done`. */
  async function play(plan: TurnPlan, sessionId: string, lastDone: number): Promise<number> {
    const shown: Shown = { ids: [], text: "", cursor: null, started: false, status: null };
    const signal = AbortSignal.timeout(TURN_MS);
    const cancel = (): Promise<unknown> =>
      client.send("POST", `/api/v1/chat/sessions/${sessionId}/cancel`).catch(() => {});
    const cancelling = plan.cancelAfterMs !== null && pause(plan.cancelAfterMs).then(cancel);
    turns.set(plan, { sessionId, shown });
    for (let connection = 0; shown.status === null; connection++) {
      signal.throwIfAborted();
      const patience = plan.hangUps[connection] ?? Number.POSITIVE_INFINITY;
      const setup = { client, applicationId: app.id, sessionId, lastDone, plan, shown, patience, signal };
      await CLIENTS[plan.transport](setup).then(
        () => (did.reconnections += Number(shown.status === null)),
        () => pause(100),
      );
    }
    await cancelling;
    const log = await untilUp(signal, () =>
      allEvents(client.fetch("GET", `/api/v1/chat/sessions/${sessionId}/events`)),
    );
    const owed = { sse: log, socket: log.filter(({ type }) => type === "text_chunk"), json: [] }[plan.transport];
    const gapless = log.every(({ id }, index) => Number(id) === lastDone + 2 + index);
    const endsOnce = log.findIndex(({ type }) => type === "done") === log.length - 1;
    if (!gapless || !endsOnce || owed.map(({ id }) => id).join() !== shown.ids.join()) {
      faults["turns with events duplicated or skipped"].push(
        `${plan.name}: ${shown.ids} of ${log.map(({ id }) => id)}`,
      );
    }
    // A failed JSON request shows no text, so the log stands in for it.
    if (plan.transport === "json" && shown.status === "failed") shown.text = textOf(log);
    return Number(log.at(-1)?.id);
  }

  async function converse(sessionId: string, own: TurnPlan[]): Promise<void> {
    let lastDone = 0;
    for (const plan of own) {
      lastDone = await play(plan, sessionId, lastDone);
      did.turns++;
    }
  }

  let conversing = true;
  async function kill(): Promise<void> {
    for (let count = 1; count <= killCount; count++) {
      while (conversing && did.turns < (count * turnCount) / (killCount + 2)) await pause(10);
      await pause(random.int(0, 200));
      if (!conversing) return;
      did["turns cut by a kill"] += [...turns.values()].filter(({ shown }) => shown.status === null).length;
      did.kills++;
      await product.restart();
    }
  }

  const sessions = Array.from({ length: SESSIONS }, (_, index) => `chaos-${index}`);
  const conversations = sessions.map((sessionId, index) =>
    converse(
      sessionId,
      plans.filter((_, number) => number % SESSIONS === index),
    ).catch((error: unknown) => faults["stuck sessions"].push(`${sessionId}: ${error}`)),
  );
  await Promise.all([Promise.all(conversations).then(() => (conversing = false)), kill()]);

  for (const sessionId of sessions) {
    const history = await historyOf(client, sessionId);
    for (const [plan, { shown }] of [...turns].filter(([, turn]) => turn.sessionId === sessionId)) {
      const replies = history.filter((_, index) => index % 2 === 1 && history[index - 1]?.content === plan.name);
      const [reply] = replies;
      if (!reply || replies.length > 1 || reply.status !== shown.status) {
        faults["accepted messages lost or doubled"].push(`${plan.name}: ${JSON.stringify(replies)}`);
        continue;
      }
      const said = plan.words.join("");
      const whole = reply.status === "completed" ? reply.content === said : said.startsWith(reply.content);
      if (reply.content !== shown.text) faults["turns whose streamed and stored text differ"].push(plan.name);
      if (!whole) faults["turns whose text is not what the model said"].push(`${plan.name}: ${reply.content}`);
      if (tool.requests.filter(({ body }) => body?.turn === plan.name).length > 1)
        faults["tool calls repeated"].push(plan.name);
      const doomed = plan.faults.length >= MODEL_ATTEMPTS || plan.faults.some(({ kind }) => kind === "rejection");
      if (reply.status === "failed" && !doomed)
        faults["turns that failed though a retry would have served"].push(JSON.stringify(reply));
      if (reply.status === "cancelled" || reply.status === "failed") did[reply.status]++;
    }
    const last = { session_id: sessionId, message: LAST_MESSAGE };
    const answer = client.fetch("POST", "/api/v1/chat/completions", last, { signal: AbortSignal.timeout(TURN_MS) });
    if (!(await answer.catch(() => null))?.ok) faults["stuck sessions"].push(`${sessionId} takes no new message`);
  }
  return { did, faults };
}

async function historyOf(client: Client, sessionId: string): Promise<{ content: string; status: string }[]> {
  return (await client.data("GET", `/api/v1/chat/sessions/${sessionId}/messages?limit=500`)).items;
}

async function untilUp<Result>(signal: AbortSignal, request: () => Promise<Result>): Promise<Result> {
  for (;;) {
    try {
      return await request();
    } catch {
      await pause(100, null, { signal });
    }
  }
}
