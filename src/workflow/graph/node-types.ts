import * as z from "zod";
import { AgentFields } from "../../agent/config.ts";
import { ToolSpec } from "../../agent/tool-spec.ts";
import { Description } from "../../platform/fields.ts";
import { Id } from "../../platform/ids.ts";
import { LIMITS } from "../limits.ts";
import { asNumber, asTime } from "./coerce.ts";
import { referencesIn } from "./template.ts";
import { FieldName, namedList, Variables } from "./variables.ts";

const Values = z.record(z.string(), z.unknown());
const Seconds = z.number().min(0).max(LIMITS.waitSeconds);
/** Without a template, a text can be checked when it is saved. */
const templateOr = (fits: (text: string) => boolean, what: string): z.ZodString =>
  z.string().refine((text) => referencesIn(text).length > 0 || fits(text), `must be ${what}, or a template`);
const Handle = z
  .string()
  .min(1)
  .max(200)
  .refine((name) => name !== "error" && name !== "default", "is reserved: 'error' and 'default' are built in");

const Condition = z.object({
  variable: z.string().describe("Usually one template, such as `{{inputs.amount}}`."),
  operator: z.enum([
    "eq",
    "neq",
    "gt",
    "gte",
    "lt",
    "lte",
    "contains",
    "not_contains",
    "starts_with",
    "ends_with",
    "regex",
    "is_empty",
    "is_not_empty",
    "in",
    "not_in",
  ]),
  value: z.unknown().optional(),
});
export type Condition = z.infer<typeof Condition>;

const Conditions = z
  .array(
    Condition.refine(({ operator, value }) => value !== undefined || operator.endsWith("empty"), {
      path: ["value"],
      message: "field is required",
    }),
  )
  .min(1)
  .max(LIMITS.listItems);
const Match = z.enum(["all", "any"]).default("all").describe("Whether all conditions must hold, or any one.");

/** What every node takes, beside its own config. */
export const Policy = z.object({
  retry: z
    .union([
      z.int().min(0).lt(LIMITS.attempts),
      z.object({
        max_attempts: z.int().min(1).max(LIMITS.attempts).default(3).describe("With the first one."),
        delay_seconds: z.number().min(0).max(LIMITS.retryDelaySeconds).default(1),
        backoff: z.number().min(1).max(10).default(2).describe("Each delay is this many times the one before."),
      }),
    ])
    .nullish()
    .describe("How to try again after a failure. A number is the count of further attempts."),
  timeout_seconds: Seconds.positive().nullish().describe("The time that each attempt may take."),
});
export type Policy = z.infer<typeof Policy>;

/** Each node type: its config, the fields of it that hold templates, and the fields of its output. */
export const NODE_TYPES = {
  start: {
    description: "Where a run begins. Its output is the run's inputs.",
    config: z.object({ variables: Variables }),
    templates: [],
    outputs: [],
  },
  end: {
    description: "Gives the run its outputs.",
    config: z.object({ outputs: namedList(z.object({ name: FieldName, source: z.unknown() })).default([]) }),
    templates: ["outputs"],
    outputs: [],
  },
  ai_agent: {
    description: "Asks a model, with any mode, tools and knowledge that an application can have.",
    config: z.object({
      prompt: z.string().min(1),
      ...AgentFields.shape,
      output_schema: Values.nullish().describe("A JSON Schema of an object, whose fields join the node's output."),
      stream: z.boolean().optional().describe("Send the answer as `text_chunk`s. Default: if only `end` follows."),
      use_history: z.boolean().default(true).describe("In a chat, also show the model the earlier turns."),
    }),
    templates: ["prompt", "system_prompt"],
    outputs: ["response", "sources"],
  },
  intent_classifier: {
    description: "Has a model pick the intent that fits a text, and leaves by that handle, else by `default`.",
    config: z.object({
      query: z.string().min(1),
      intents: namedList(z.object({ name: Handle, description: Description.optional() })).min(1),
      model: z.string().min(1).max(256),
      ...AgentFields.pick({ fallback_models: true, provider_key_id: true }).shape,
    }),
    templates: ["query"],
    outputs: ["intent"],
  },
  condition: {
    description: "Leaves by the handle of the first branch that matches, else by `default`.",
    config: z.object({
      branches: namedList(z.object({ name: Handle, conditions: Conditions, match: Match })).min(1),
    }),
    templates: ["branches"],
    outputs: ["branch"],
  },
  search_knowledge: {
    description: "Searches knowledge bases.",
    config: z.object({
      knowledge_base_ids: AgentFields.shape.knowledge_base_ids.unwrap().min(1),
      query: z.string().min(1),
      top_k: AgentFields.shape.top_k.unwrap().default(5),
    }),
    templates: ["query"],
    outputs: ["results"],
  },
  template: {
    description: "Fills in a text.",
    config: z.object({ template: z.string() }),
    templates: ["template"],
    outputs: ["text"],
  },
  direct_reply: {
    description: "Fills in a text and sends it to the client at once.",
    config: z.object({ template: z.string() }),
    templates: ["template"],
    outputs: ["text"],
  },
  http_request: {
    description: "Calls a URL. Its templates may also hold `{{secrets.NAME}}`.",
    config: z
      .object({
        method: z
          .string()
          .toUpperCase()
          .pipe(z.enum(["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"]))
          .optional()
          .meta({ enum: ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"] })
          .describe("Default: POST with a body, else GET."),
        url: templateOr((text) => URL.canParse(text), "a URL"),
        headers: z
          .record(z.string().regex(/^[\w!#$%&'*+.^`|~-]{1,128}$/, "is not a valid header name"), z.string())
          .refine((headers) => Object.keys(headers).length <= LIMITS.listItems, {
            message: `must have at most ${LIMITS.listItems} headers`,
          })
          .default({}),
        json: z.unknown().optional().describe("Sent as JSON. Templates fill its values."),
        body: z.string().optional().describe("Sent as it is, instead of `json`."),
        allow_error_status: z.boolean().default(false).describe("Go on after a status of 400 or more."),
      })
      .refine(({ json, body }) => !json || !body, {
        path: ["body"],
        message: "cannot be given together with 'json'",
      })
      .refine(({ method, json, body }) => (!json && !body) || (method !== "GET" && method !== "HEAD"), {
        path: ["method"],
        message: "cannot send a body",
      }),
    templates: ["url", "headers", "json", "body"],
    outputs: ["status", "headers", "body"],
  },
  code: {
    description: "Runs JavaScript in a sandbox. Its output is what the code returns.",
    config: z.object({ code: z.string().min(1).describe("The body of a function of `inputs` and `nodes`.") }),
    templates: [],
    outputs: [],
  },
  tool: {
    description: "Calls one tool, as an agent would: HTTP, MCP, a plugin's or a built-in one.",
    config: z.object({
      tool: ToolSpec,
      tool_name: z.string().max(200).optional().describe("Which tool, when the server or plugin has several."),
      arguments: Values.default({}),
    }),
    templates: ["arguments"],
    outputs: ["result", "text"],
  },
  human_input: {
    description: "Pauses until a person fills in a form.",
    config: z.object({ prompt: z.string().default(""), fields: Variables }),
    templates: ["prompt"],
    outputs: ["values"],
  },
  wait: {
    description: "Pauses for a time, or until one.",
    config: z
      .object({
        seconds: z
          .union([Seconds, templateOr((text) => Seconds.safeParse(asNumber(text)).success, "a number of seconds")])
          .optional(),
        until: templateOr((text) => !Number.isNaN(asTime(text)), "an ISO 8601 time with an offset")
          .optional()
          .describe("An ISO 8601 time with its offset."),
      })
      .refine(({ seconds, until }) => (seconds === undefined) !== (until === undefined), {
        message: "needs either 'seconds' or 'until'",
      }),
    templates: ["seconds", "until"],
    outputs: ["until"],
  },
  loop: {
    description: "Runs the nodes behind its `body` handle for each item, or while conditions hold.",
    config: z
      .object({
        items: z
          .union([templateOr(() => false, "a list"), z.array(z.unknown())])
          .optional()
          .describe("A list, or a template that gives one."),
        while: Conditions.optional().describe("Checked before each iteration, instead of `items`."),
        match: Match,
        initial: z.unknown().optional().describe("What `previous` is in the first iteration."),
        output: z.unknown().optional().describe("Each iteration's result. Default: its last node's output."),
        max_iterations: z.int().min(1).max(LIMITS.loopIterations).default(LIMITS.loopIterations),
        concurrency: z.int().min(1).max(LIMITS.loopConcurrency).default(1),
      })
      .refine((config) => (config.items === undefined) !== (config.while === undefined), {
        message: "needs either 'items' or 'while'",
      })
      .refine((config) => !config.while || config.concurrency === 1, {
        path: ["concurrency"],
        message: "must be 1 with 'while', since each iteration decides the next",
      }),
    templates: ["items", "while", "initial", "output"],
    outputs: ["results", "count", "last", "item", "index", "previous"],
  },
  sub_workflow: {
    description: "Runs another workflow as part of this run. Its output is that workflow's outputs.",
    config: z.object({ workflow_id: Id, version: z.int().min(1).optional(), inputs: Values.default({}) }),
    templates: ["inputs"],
    outputs: [],
  },
} satisfies Record<string, { description: string; config: z.ZodType; templates: string[]; outputs: string[] }>;

export type NodeType = keyof typeof NODE_TYPES;
export type ConfigOf<Type extends NodeType> = z.infer<(typeof NODE_TYPES)[Type]["config"]>;
