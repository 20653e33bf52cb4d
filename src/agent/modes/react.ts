import { isRecord } from "../../platform/json.ts";
import type { ChatMessage, ToolCall, ToolDefinition } from "../../providers/model.ts";
import type { Agent } from "../agent.ts";
import { findJson } from "../json-reply.ts";
import type { Output, Reply, ReplyReader } from "../model-calls.ts";
import { Toolbox } from "../toolbox.ts";
import { conclude } from "./conclude.ts";
import { readSections, type Section, SectionReader } from "./sections.ts";

const LABELS = ["thought", "action", "action input", "observation"];

function instructionsFor(tools: ToolDefinition[]): string {
  const listed = tools.map((tool) => `- ${tool.name}: ${tool.description} Input: ${JSON.stringify(tool.parameters)}`);
  return `Reason and act in turns. Your tools:
${listed.join("\n") || "(none)"}

To use a tool, reply in this format and then stop. Its result will come as "Observation:".
Thought: <what you need next, and why>
Action: <the tool's name>
Action Input: <a JSON object>

When you can answer, reply in this format:
Thought: <why you can answer>
Final Answer: <your reply to the user>`;
}

/** Thought, action and observation in plain text, so that it works on a model with no native tool calling. */
export async function react(agent: Agent): Promise<void> {
  const toolbox = await Toolbox.open(agent);
  const instructions = instructionsFor(toolbox.definitions);
  const scratch: ChatMessage[] = [];
  for (let iteration = 1; iteration <= agent.config.max_iterations; iteration++) {
    agent.beginIteration(iteration);
    const read = (output: Output): ReplyReader => readThoughts(output, output.resumed);
    const reply = await agent.ask(`round:${iteration}`, { instructions, scratch, read });
    if (reply.said && reply.toolCalls.length === 0) return;
    const { thought, call } = readAction(reply, toolbox.definitions);
    const action = call ? `\nAction: ${call.name}\nAction Input: ${call.arguments}` : "";
    if (!thought && !call && iteration === 1) return;
    scratch.push({ role: "assistant", content: `Thought: ${thought}${action}` });
    if (!call) break;
    const cutOff = reply.finish === "length" && !isRecord(findJson(call.arguments));
    scratch.push(...(await toolbox.run(`round:${iteration}:tool`, toolbox.identify([call]), cutOff)));
  }
  await conclude(agent, { scratch, read: (output) => readThoughts(output, true) });
}

function isAction({ label, text }: Section): boolean {
  return label === "action" && !/^\W*(none|n\/a|final answer)\W*$/i.test(text);
}

/** After its action a model may go on to invent the observation and an answer. None of that is passed on. */
function readThoughts(output: Output, expectsAnswer: boolean): ReplyReader {
  let acted = false;
  return new SectionReader(
    LABELS,
    {
      onText(label, delta) {
        if (!acted && (label === "thought" || label === "")) output.think(delta);
      },
      onSection(section) {
        acted ||= isAction(section);
      },
      onAnswer(delta) {
        if (!acted) output.say(delta);
      },
    },
    expectsAnswer,
  );
}

function readAction(reply: Reply, tools: ToolDefinition[]): { thought: string; call: ToolCall | undefined } {
  const sections = readSections(LABELS, reply.text);
  const action = sections.find(isAction);
  const at = action ? sections.indexOf(action) : sections.length;
  const thought = sections
    .slice(0, at)
    .map(({ text }) => text)
    .join("\n");
  // A model trained on native calls may make one although none was offered.
  if (!action) return { thought, call: reply.toolCalls[0] };
  const [, name = "", inline = ""] = /^\W*([\w-]*)[`*"']*\s*[[(]?(.*?)[\])]?$/s.exec(action.text) ?? [];
  const next = sections[at + 1];
  const input = next?.label === "action input" ? next.text : inline;
  const tool = tools.find((candidate) => candidate.name === name);
  return { thought, call: { id: null, name, arguments: asArguments(input, tool) } };
}

/** A tool with a single parameter also takes its bare value, which is how small models write it. */
function asArguments(input: string, tool: ToolDefinition | undefined): string {
  const json = findJson(input);
  if (isRecord(json)) return JSON.stringify(json);
  if (/^\W*(none|n\/a)?\W*$/i.test(input) && !input.includes("{")) return "{}";
  const properties = tool?.parameters.properties;
  const [only, ...others] = isRecord(properties) ? Object.keys(properties) : [];
  if (only === undefined || others.length > 0 || input.includes("{")) return input;
  return JSON.stringify({ [only]: input.replace(/^["'`]|["'`]$/g, "") });
}
