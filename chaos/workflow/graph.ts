import { MODEL } from "../../test/support/provider.ts";

/** The inputs of one run. */
export interface Order {
  name: string;
  items: number[];
  /** Whether a person must sign it off. */
  asks: boolean;
}

const RETRY = { max_attempts: 4, delay_seconds: 0.05, backoff: 1 };

const node = (id: string, type: string, config: object = {}): object => ({ id, type, config });
const end = (outputs: Record<string, string>): object =>
  node("end", "end", { outputs: Object.entries(outputs).map(([name, source]) => ({ name, source })) });
const edges = (...list: string[]): object[] =>
  list.map((edge) => {
    const [source, target, handle] = edge.split(" ");
    return { source, target, handle };
  });

/** What a call says of itself: its run, and the path of its node. */
const caller = (path: string): object => ({ call: `{{inputs.name}} ${path}` });

export function shipping(url: string): object {
  const tool = { type: "http", name: "label", url };
  return {
    nodes: [
      node("start", "start"),
      node("label", "tool", { tool, arguments: caller("ship/label"), retry: RETRY }),
      end({ ticket: "{{label.result.ticket}}" }),
    ],
    edges: edges("start label", "label end"),
  };
}

/** `open` and `close` have no `retry`, so a fault or a kill there fails the run, and its client must retry it. */
export function ordering(url: string, shippingId: string): object {
  const asks = [{ name: "yes", conditions: [{ variable: "{{inputs.asks}}", operator: "eq", value: true }] }];
  return {
    nodes: [
      node("start", "start"),
      node("open", "http_request", { url, json: caller("open") }),
      node("each", "loop", { items: "{{inputs.items}}", concurrency: 2, output: "{{double}}" }),
      node("price", "http_request", { url, json: caller("each[{{each.index}}]/price"), retry: RETRY }),
      node("double", "code", { code: "return nodes.each.item * 2" }),
      node("think", "ai_agent", { model: MODEL, prompt: "{{inputs.name}} think", retry: RETRY }),
      node("nap", "wait", { seconds: 0.2 }),
      node("ship", "sub_workflow", { workflow_id: shippingId, inputs: { name: "{{inputs.name}}" } }),
      node("asks", "condition", { branches: asks }),
      node("form", "human_input", { fields: [{ name: "signed", type: "string" }] }),
      node("close", "http_request", { url, json: caller("close") }),
      node("say", "direct_reply", { template: "Done with {{inputs.name}}." }),
      end({ doubled: "{{each.results}}", signed: "{{form.signed}}" }),
    ],
    edges: edges(
      ...["start open", "open each", "each price body", "price double", "each close"],
      ...["start think", "think nap", "nap ship", "ship close"],
      ...["open asks", "asks form yes", "form close", "close say", "say end"],
    ),
  };
}

export function expectedOutputs({ name, items, asks }: Order): object {
  return { doubled: items.map((item) => item * 2), signed: asks ? name : "" };
}

/** The paths of the nodes that call the outside. */
export function callingPaths({ items }: Order): string[] {
  return ["open", "think", "ship/label", "close", ...items.map((_, index) => `each[${index}]/price`)];
}
