import { NodeFailure } from "../failure.ts";
import { conditionsHold } from "../graph/conditions.ts";
import { Patterns } from "../graph/patterns.ts";
import type { NodeOf } from "../graph/planned.ts";
import { Filler } from "../graph/template.ts";
import type { Attempt, Outcome } from "./contract.ts";
import { type Frame, lookupIn } from "./frame.ts";
import { Group } from "./group.ts";

/** `attempt.frame` is the loop's own, and `runBody` runs the body's nodes in the frame of one iteration. */
export async function loop(
  { id, config }: NodeOf<"loop">,
  { frame, lookup }: Attempt,
  runBody: (iteration: Frame) => Promise<void>,
): Promise<Outcome> {
  const initial = new Filler(lookup).value(config.initial ?? null);
  const body = [...frame.plan.nodes.values()].filter((node) => node.loop === id);
  const results: unknown[] = [];
  const group = new Group(frame.signal);

  const frameFor = (index: number, item: unknown): Frame => {
    // Side by side, which iteration finished before is chance.
    const previous = index > 0 && config.concurrency === 1 ? results[index - 1] : initial;
    const outputs = new Map([[id, { item, index, previous }]]);
    const [path, key] = [`${frame.path}[${index}]/`, `${frame.key}[${index}]/`];
    return { ...frame, outer: frame, outputs, path, key, signal: group.signal };
  };
  const iterate = async (index: number, iteration: Frame): Promise<void> => {
    await runBody(iteration);
    const last = body.findLast((node) => iteration.outputs.has(node.id));
    results[index] =
      config.output === undefined
        ? (iteration.outputs.get(last?.id ?? "") ?? null)
        : new Filler(lookupIn(iteration)).value(config.output);
    // A template can repeat a large value that no node of the body has been charged for.
    frame.meter.add({ bytes: JSON.stringify(results[index]).length });
    frame.meter.enforce();
  };

  if (config.while) {
    const conditions = config.while;
    group.add(async () => {
      for (let index = 0; ; index++) {
        const iteration = frameFor(index, null);
        if (!(await conditionsHold(conditions, config.match, lookupIn(iteration), new Patterns()))) return;
        if (index === config.max_iterations) {
          throw new NodeFailure(`The loop's condition still holds after its limit of ${index} iterations.`);
        }
        await iterate(index, iteration);
      }
    });
  } else {
    const queue = itemsOf(new Filler(lookup).value(config.items), config.max_iterations).entries();
    for (let worker = 0; worker < config.concurrency; worker++) {
      group.add(async () => {
        for (const [index, item] of queue) await iterate(index, frameFor(index, item));
      });
    }
  }
  await group.finished();
  return { output: { results, count: results.length, last: results.length > 0 ? results.at(-1) : initial } };
}

function itemsOf(value: unknown, most: number): unknown[] {
  // What a skipped node gives.
  if (value === "") return [];
  if (!Array.isArray(value)) throw new NodeFailure("'items' is not a list.");
  if (value.length > most) {
    throw new NodeFailure(`The list has ${value.length} items, over the loop's limit of ${most} iterations.`);
  }
  return value;
}
