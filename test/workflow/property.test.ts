import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Attempt } from "../../src/runs/attempt.ts";
import { Journal } from "../../src/runs/journal.ts";
import { Engine } from "../../src/workflow/engine/engine.ts";
import { planGraph } from "../../src/workflow/graph/plan.ts";
import { allEvents } from "../support/sse.ts";
import { useProduct } from "../support/use.ts";
import { comparable, INPUTS, interpret, randomWorkflow, toGraph } from "./reference.ts";
import { answer, create, detail } from "./support.ts";

const SEED = 20_261_221;

function expectEachOnce(events): void {
  for (const type of ["node_start", "node_end", "node_error"]) {
    const paths = events.filter((event) => event.type === type).map(({ data }) => data.path);
    expect(paths).toEqual([...new Set(paths)]);
  }
}

/**
 * Runs the engine on the real journal, with a string for storage. At step `cutAt` everything in memory is lost, and
 * a new engine starts from what was stored: all so far after an eviction, only the forced commits after a crash.
 */
async function simulate(plan, cutAt: number, how: "eviction" | "crash") {
  const stored = { marks: "", events: [], records: new Map(), repeated: [] };
  let steps = 0;
  for (;;) {
    const journal = new Journal(stored.marks, stored.events);
    const records = new Map();
    const cut = Promise.withResolvers<null>();
    let alive = true;
    const commit = () => {
      if (!alive) return;
      stored.marks += journal.drainMarks();
      stored.events.push(...journal.drainEvents(stored.events.length));
      for (const [path, record] of records) stored.records.set(path, record);
    };
    const answerAll = () => {
      for (const [key, mark] of journal.asks()) {
        if (!mark.finished)
          journal.set(key, { ...mark, finished: true, answer: { values: { v: mark.request.prompt } } });
      }
      run.release();
    };
    const run = new Attempt("run", journal, { now: commit, soon: () => queueMicrotask(answerAll) });
    const step = run.step.bind(run);
    run.step = (key, work) => {
      if (alive && steps++ === cutAt) {
        if (how === "eviction") commit();
        alive = false;
        cut.resolve(null);
      }
      return alive ? step(key, work) : new Promise(() => {});
    };
    const call = async ({ id, config }, { run, frame: { path } }) => {
      if (stored.events.some(({ type, data }) => type === "node_end" && data.path === path)) stored.repeated.push(path);
      const output = await run.step("call", async () => {
        // Calls end in another order than they began in.
        for (let turn = (steps * 7 + cutAt) % 40; turn > 0; turn--) await null;
        if (config.code.startsWith("throw")) throw new Error("broken");
        return { text: id };
      });
      return { output };
    };
    const world = { call, explain: String };
    const recorder = { earlier() {}, pace() {}, put: ({ record }) => records.set(record.path, record) };
    const verdict = await Promise.race([new Engine({ run, world, recorder }).execute(plan, INPUTS, 0), cut.promise]);
    commit();
    if (verdict) return { ...stored, verdict, steps };
  }
}

it("agrees with a reference interpreter on random graphs, whichever step it is cut off at", async () => {
  const seen = { completed: 0, failed: 0, cuts: 0 };
  const agrees = fc.asyncProperty(randomWorkflow, async (workflow) => {
    const expected = interpret(workflow);
    const plan = await planGraph(toGraph(workflow));
    const { steps, verdict } = await simulate(plan, -1, "crash");
    seen[verdict.status]++;
    for (let cutAt = -1; cutAt < steps; cutAt++) {
      for (const how of ["eviction", "crash"] as const) {
        const { verdict, records, events, repeated } = await simulate(plan, cutAt, how);
        expect(verdict.status).toBe(expected ? "completed" : "failed");
        if (expected) expect(comparable([...records.values()])).toEqual(expected);
        expect(repeated).toEqual([]);
        expectEachOnce(events);
        seen.cuts++;
      }
    }
  });
  await fc.assert(agrees, { seed: SEED, numRuns: Number(process.env.PROPERTY_RUNS ?? 50) });
  expect(seen.completed).toBeGreaterThan(20);
  expect(seen.failed).toBeGreaterThan(2);
  expect(seen.cuts).toBeGreaterThan(1_000);
});

describe("on the real runtime", () => {
  const product = useProduct();

  it("agrees with it too, with the object evicted before every answer", async () => {
    const owner = await product.signUp();
    let evictions = 0;
    for (const workflow of await fc.sample(randomWorkflow, { seed: SEED, numRuns: 25 })) {
      const created = await create(owner, toGraph(workflow));
      // A repeat of the key waits for the same run's next pause.
      const settle = () =>
        owner.data("POST", `/api/v1/workflows/${created.id}/execute`, { inputs: INPUTS }, { "idempotency-key": "one" });
      let result = await settle();
      for (; result.status === "waiting"; result = await settle()) {
        const request = result.pending_inputs.at(evictions++ % result.pending_inputs.length);
        await product.evict("Execution", result.id);
        expect((await answer(owner, result.id, request, { v: request.prompt })).status).toBe(200);
      }
      const expected = interpret(workflow);
      expect(result.status).toBe(expected ? "completed" : "failed");
      if (expected) expect(comparable((await detail(owner, result.id)).nodes)).toEqual(expected);
      expectEachOnce(await allEvents(owner.fetch("GET", `/api/v1/executions/${result.id}/events`)));
    }
    expect(evictions).toBeGreaterThan(10);
  });
});
