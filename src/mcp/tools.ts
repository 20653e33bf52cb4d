import type { CallToolResult, Tool } from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { actorOf } from "../access/caller.ts";
import { paragraphs } from "../agent/context/paragraphs.ts";
import { passageHeading } from "../agent/context/passages.ts";
import { addressFor } from "../chat/address.ts";
import { ChatReply, MessageText, SessionId } from "../chat/schemas.ts";
import { sendMessage } from "../chat/send.ts";
import type { InWorkspace } from "../http/access.ts";
import type { Call } from "../http/route.ts";
import { SearchRequest, SearchResults } from "../knowledge/schemas.ts";
import { searchKnowledge } from "../knowledge/search.ts";
import { parseJson } from "../platform/json.ts";
import { validate } from "../platform/validation.ts";
import { Variables, valuesSchema } from "../workflow/graph/variables.ts";
import { workflowTool } from "../workflow/tool.ts";
import type { Entry } from "./catalogue.ts";

export type McpCall = Call & InWorkspace;

const Question = z.object({
  message: MessageText,
  session_id: SessionId.optional().describe("From an earlier result, to continue that conversation."),
});
const Answer = ChatReply.pick({ session_id: true, status: true, sources: true }).extend({ answer: z.string() });
const Search = SearchRequest.pick({ query: true, top_k: true });
const Found = SearchResults.pick({ results: true, notice: true });

const WAITING =
  "The application is waiting for a person to approve a step. Its answer will be in the session's messages.";

const DOES = { ask: "Asks the assistant", search: "Finds passages in the knowledge base", run: "Runs the workflow" };

const SHAPES = {
  ask: { inputSchema: jsonSchema(Question, "input"), outputSchema: jsonSchema(Answer, "output") },
  search: {
    inputSchema: jsonSchema(Search, "input"),
    outputSchema: jsonSchema(Found, "output"),
    annotations: { readOnlyHint: true, openWorldHint: false },
  },
};

function jsonSchema(schema: z.ZodType, io: "input" | "output"): Tool["inputSchema"] {
  // Without `$schema`, since clients differ in the drafts that they know and these fit them all.
  const { $schema: _draft, ...rest } = z.toJSONSchema(schema, { io });
  return rest as Tool["inputSchema"];
}

export function describeTool({ verb, toolName, name, description, variables }: Entry): Tool {
  const shape = verb === "run" ? { inputSchema: inputsOf(variables) } : SHAPES[verb];
  return { name: toolName, title: name, description: paragraphs(`${DOES[verb]} "${name}".`, description), ...shape };
}

/** A draft may be saved with variables that are not valid. Its run then says so. */
function inputsOf(variables: Entry["variables"]): Tool["inputSchema"] {
  return jsonSchema(valuesSchema(Variables.safeParse(parseJson(variables ?? "[]")).data ?? []), "input");
}

export function callTool(call: McpCall, { verb, id }: Entry, args: Record<string, unknown>): Promise<CallToolResult> {
  if (verb === "run") return run(call, id, args);
  return verb === "ask" ? ask(call, id, validate(Question, args)) : search(call, id, validate(Search, args));
}

async function run(
  { env, caller, workspace, request }: McpCall,
  id: string,
  inputs: Record<string, unknown>,
): Promise<CallToolResult> {
  const scope = { ...actorOf(caller), workspaceId: workspace.id, applicationId: null, depth: 0 };
  const tool = await workflowTool(env, scope, { type: "workflow", workflow_id: id });
  const { content, isError } = await tool.call(inputs, request.signal);
  return { content: [{ type: "text", text: content }], isError };
}

async function ask(call: McpCall, applicationId: string, question: z.output<typeof Question>): Promise<CallToolResult> {
  const address = await addressFor(call, call.caller, { applicationId, sessionId: question.session_id });
  const reply = await sendMessage(call.env, address, { content: question.message, requestId: call.requestId });
  const { session_id, status, sources, content } = reply;
  // Many clients show their model only the text, so it holds all that the structured result does.
  const text = paragraphs(
    content,
    status === "waiting" || status === "queued" ? WAITING : null,
    sources[0] && ["Sources:", ...sources.map((source, at) => passageHeading(source, at + 1))].join("\n"),
    `session_id: ${session_id}`,
  );
  const structuredContent: z.output<typeof Answer> = { answer: content, sources, session_id, status };
  return { content: [{ type: "text", text }], structuredContent };
}

async function search(
  call: McpCall,
  baseId: string,
  { query, top_k }: z.output<typeof Search>,
): Promise<CallToolResult> {
  const { userId, keyId } = call.caller;
  const found = await searchKnowledge(call.env, call.workspace.id, [baseId], {
    query,
    topK: top_k,
    payer: { userId, keyId },
  });
  const passages = found.results.map((source, at) => `${passageHeading(source, at + 1)}\n${source.content}`);
  return {
    content: [{ type: "text", text: paragraphs(...passages) || "No passage matches." }],
    structuredContent: found,
  };
}
