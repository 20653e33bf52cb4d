import * as fc from "fast-check";

/** A node of a random workflow. `from` are earlier nodes of the same list, or -1 for what comes before the list. */
export interface Spec {
  id: string;
  kind: "text" | "branch" | "call" | "broken" | "form" | "loop";
  from: { index: number; handle?: string }[];
  body: Spec[];
  /** For a loop, its items; for a branch, the digit that it looks for. */
  number: number;
}

const HANDLES = {
  text: [undefined],
  form: [undefined],
  branch: ["yes", "default"],
  call: [undefined, undefined, undefined, "error"],
  broken: ["error", "error", "error", undefined],
  loop: [undefined, undefined, "error"],
};

function specs(prefix: string, depth: number): fc.Arbitrary<Spec[]> {
  const kinds = [
    "text",
    "text",
    "branch",
    "branch",
    "call",
    "call",
    "form",
    "broken",
    ...(depth > 0 ? ["loop", "loop"] : []),
  ];
  const raw = fc.record({
    kind: fc.constantFrom(...kinds),
    picks: fc.array(fc.tuple(fc.nat(50), fc.nat(50)), { minLength: 1, maxLength: 3 }),
    body: depth > 0 ? specs("", depth - 1) : fc.constant([]),
    number: fc.nat(3),
  });
  const rename = (list: Spec[], to: string): Spec[] =>
    list.map((spec, index) => ({ ...spec, id: `${to}${index}`, body: rename(spec.body, `${to}${index}_`) }));
  return fc.array(raw, { minLength: depth === 2 ? 4 : 1, maxLength: depth === 2 ? 10 : 3 }).map((list) => {
    const linked = list.map(({ kind, picks, body, number }, at) => {
      const from = picks.map(([node, choice]) => {
        const index = (node % (at + 1)) - 1;
        const handles = HANDLES[list[index]?.kind ?? "text"];
        return { index, handle: handles[choice % handles.length] };
      });
      return { id: "", kind, from, number, body: kind === "loop" ? body : [] };
    });
    return rename(linked, prefix);
  });
}

export const randomWorkflow = specs("n", 2);

const FIELD = { text: "text", branch: "branch", call: "text", broken: "text", form: "v", loop: "results" };

/** Each node's value is made of its own id and those of its sources, so a wrong order or a lost output shows. */
export function toGraph(list: Spec[]) {
  const nodes: object[] = [{ id: "start", type: "start", config: {} }];
  const edges: object[] = [];
  const add = (list: Spec[], loop?: string): void => {
    for (const { id, kind, from, body, number } of list) {
      const sources = from.map(({ index }) => list[index]);
      const first = loop ? `{{${loop}.item}}` : "{{inputs.x}}";
      const template = `${id}(${sources.map((source) => (source ? `{{${source.id}.${FIELD[source.kind]}}}` : first)).join()})`;
      const conditions = [{ variable: template, operator: "contains", value: `${number}(` }];
      const [type, config] = {
        text: ["template", { template }],
        branch: ["condition", { branches: [{ name: "yes", conditions }] }],
        call: ["code", { code: `return { text: "${id}" }` }],
        broken: ["code", { code: 'throw new Error("broken")' }],
        form: ["human_input", { prompt: template, fields: [{ name: "v" }] }],
        loop: ["loop", { items: [..."abc".slice(0, number)], concurrency: 2, output: `{{${body.at(-1)?.id}.text}}` }],
      }[kind];
      nodes.push({ id, type, config });
      for (const { index, handle } of from) {
        edges.push({
          target: id,
          source: list[index]?.id ?? loop ?? "start",
          handle: index < 0 && loop ? "body" : handle,
        });
      }
      add(body, id);
    }
  };
  add(list);
  return { nodes, edges };
}

export const INPUTS = { x: "x" };

/**
 * What the workflow must do, worked out one node after another with no scheduler, templates or storage.
 * Gives each node's status and output by path, or null if the run must fail. A form is answered with its prompt.
 */
export function interpret(list: Spec[], first = INPUTS.x, prefix = "") {
  const records: Record<string, { status: string; output?: unknown }> = {};
  const done: { handle?: string; output?: object }[] = [];
  for (const [at, { id, kind, from, body, number }] of list.entries()) {
    const path = prefix + id;
    if (!from.some(({ index, handle }) => index < 0 || (done[index]?.output && done[index].handle === handle))) {
      records[path] = { status: "skipped", output: null };
      done.push({});
      continue;
    }
    const values = from.map(({ index }) => (index < 0 ? first : (done[index].output?.[FIELD[list[index].kind]] ?? "")));
    const text = `${id}(${values.map((value) => (typeof value === "string" ? value : JSON.stringify(value))).join()})`;
    const passes = [..."abc".slice(0, kind === "loop" ? number : 0)].map((item, index) =>
      interpret(body, item, `${path}[${index}]/`),
    );
    if (kind === "broken" || passes.includes(null)) {
      if (!list.some((later) => later.from.some(({ index, handle }) => index === at && handle === "error")))
        return null;
      records[path] = { status: "failed" };
      done.push({ handle: "error", output: {} });
      continue;
    }
    const results = passes.map((pass, index) => {
      const last = pass[`${path}[${index}]/${body.at(-1).id}`];
      return last.status === "skipped" ? "" : (last.output?.text ?? null);
    });
    const branch = text.includes(`${number}(`) ? "yes" : "default";
    const output = {
      text: { text },
      branch: { branch },
      call: { text: id },
      form: { v: text, values: { v: text } },
      loop: { results, count: results.length, last: results.at(-1) ?? null },
    }[kind];
    Object.assign(records, ...passes, { [path]: { status: "completed", output } });
    done.push({ handle: kind === "branch" ? branch : undefined, output });
  }
  return records;
}

/** The records as `interpret` gives them. How far the inside of a failed loop got is chance, so it is left out. */
export function comparable(records: { path: string; status: string; output: unknown }[]) {
  const failed = records.filter(({ status }) => status === "failed").map(({ path }) => `${path}[`);
  const kept = records.filter(({ path }) => path !== "start" && !failed.some((loop) => path.startsWith(loop)));
  return Object.fromEntries(
    kept.map(({ path, status, output }) => [path, status === "failed" ? { status } : { status, output }]),
  );
}
