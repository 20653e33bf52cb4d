import type { ChatMessage } from "../../providers/model.ts";
import { type Agent, asAnswer } from "../agent.ts";
import { paragraphs } from "../context/paragraphs.ts";
import type { Output, ReplyReader } from "../model-calls.ts";
import { readSections } from "./sections.ts";

const REVIEW = `Review your reply above for errors, gaps and unclear wording. Use this format:
Critique: <what is wrong with it>
Refinement: <what you will change>
Verdict: <REVISE, or APPROVE if nothing of substance needs changing>`;

interface Review {
  critique: string;
  refinement: string;
  /** `unclear` when the model ignored the format. */
  verdict: "approve" | "revise" | "unclear";
}

/** Draft, critique, refine. It stops at the first draft that passes; the last revision streams as the answer. */
export async function reflection(agent: Agent): Promise<void> {
  await agent.retrieve();
  let scratch: ChatMessage[] = [];
  let draft = "";
  for (let iteration = 1; iteration <= agent.config.max_iterations; iteration++) {
    agent.beginIteration(iteration);
    const key = `draft:${iteration}`;
    const question = { scratch, read: asDraft };
    const written = (await (draft ? agent.tryAsking(key, question) : agent.ask(key, question)))?.text.trim();
    if (!written) return sayDraft(agent, draft);
    draft = written;
    const reviewed = await agent.tryAsking(`review:${iteration}`, { scratch: following(draft, REVIEW) });
    if (!reviewed) return sayDraft(agent, draft);
    const { critique, refinement, verdict } = readReview(reviewed.text);
    agent.run.once(`reflection:${iteration}`, { type: "agent_reflection", data: { critique, refinement } });
    if (verdict === "approve") return sayDraft(agent, draft);
    const request = "Rewrite your reply accordingly. Give only the new reply, and do not mention the review.";
    scratch = following(draft, paragraphs(`A review of your reply found: ${critique}`, refinement, request));
    // With no verdict to stop on, further rounds would only run to the cap.
    if (verdict === "unclear") break;
  }
  const revised = await agent.tryAsking("answer", { scratch, read: asAnswer });
  if (!revised?.said.trim()) sayDraft(agent, draft);
}

function asDraft(output: Output): ReplyReader {
  return { write: output.think };
}

function sayDraft(agent: Agent, draft: string): void {
  if (draft) agent.calls.say("draft", draft);
}

function following(draft: string, request: string): ChatMessage[] {
  return [
    { role: "assistant", content: draft },
    { role: "user", content: request },
  ];
}

function readReview(text: string): Review {
  const sections = readSections(["critique", "refinement", "verdict"], text);
  const section = (name: string): string | undefined => sections.find(({ label }) => label === name)?.text;
  const word = /^\W*(approve|revise)/i.exec(section("verdict") ?? text)?.[1]?.toLowerCase();
  const critique = section("critique") ?? text.trim();
  const verdict = word === "approve" || word === "revise" ? word : "unclear";
  return { critique, refinement: section("refinement") ?? "", verdict: critique ? verdict : "approve" };
}
