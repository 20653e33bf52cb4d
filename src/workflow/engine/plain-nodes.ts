import { NodeFailure } from "../failure.ts";
import { asNumber, asTime } from "../graph/coerce.ts";
import { conditionsHold } from "../graph/conditions.ts";
import { Patterns } from "../graph/patterns.ts";
import { Filler } from "../graph/template.ts";
import { valuesSchema } from "../graph/variables.ts";
import { LIMITS } from "../limits.ts";
import type { Runner } from "./contract.ts";

export const start: Runner<"start"> = async (_, { frame }) => ({ output: frame.inputs });

export const end: Runner<"end"> = async ({ config }, { lookup }) => ({
  output: new Filler(lookup).fields(Object.fromEntries(config.outputs.map(({ name, source }) => [name, source]))),
});

export const template: Runner<"template"> = async ({ config }, { lookup }) => ({
  output: { text: new Filler(lookup).text(config.template) },
});

export const directReply: Runner<"direct_reply"> = async ({ config }, { lookup, run, nodeId }) => {
  const text = new Filler(lookup).text(config.template);
  if (text) run.once("text", { type: "text_chunk", data: { content: text, node_id: nodeId } });
  return { output: { text } };
};

export const condition: Runner<"condition"> = async ({ config }, { lookup }) => {
  const patterns = new Patterns();
  for (const { name, conditions, match } of config.branches) {
    if (await conditionsHold(conditions, match, lookup, patterns)) return { output: { branch: name }, handle: name };
  }
  return { output: { branch: "default" }, handle: "default" };
};

export const humanInput: Runner<"human_input"> = async ({ config, policy }, { lookup, run, nodeId }) => {
  const prompt = new Filler(lookup).text(config.prompt);
  const seconds = policy.timeout_seconds ?? LIMITS.waitSeconds;
  const answer = await run.ask("ask", { kind: "form", prompt, fields: config.fields, node_id: nodeId }, seconds * 1000);
  if (!answer) throw new NodeFailure(`Timed out: nobody answered within ${seconds} s.`);
  // A chat's own route takes an answer too, and knows nothing of the fields.
  const values = valuesSchema(config.fields).safeParse(answer.values);
  if (values.success) return { output: { ...values.data, values: values.data } };
  const fields = values.error.issues.map(({ path }) => `'${path.join(".")}'`).join(", ");
  throw new NodeFailure(`The answer has no fitting value for ${fields}.`);
};

export const wait: Runner<"wait"> = async ({ config }, { lookup, run }) => {
  const fill = new Filler(lookup);
  const { until, ms } = await run.step("until", async () => {
    const now = Date.now();
    if (config.until === undefined) {
      const seconds = asNumber(fill.value(config.seconds));
      if (!(seconds >= 0)) throw new NodeFailure("'seconds' is not a number of zero or more.");
      return { until: now + seconds * 1000, ms: seconds * 1000 };
    }
    const time = asTime(fill.text(config.until));
    if (Number.isNaN(time)) throw new NodeFailure("'until' is not an ISO 8601 time with an offset.");
    return { until: time, ms: time - now };
  });
  if (ms > LIMITS.waitSeconds * 1000) throw new NodeFailure(`A wait lasts at most ${LIMITS.waitSeconds} s.`);
  if (ms > 0) await run.sleep("sleep", ms);
  return { output: { until: new Date(until).toISOString() } };
};
