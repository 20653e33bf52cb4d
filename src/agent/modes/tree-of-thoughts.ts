import type { ChatMessage } from "../../providers/model.ts";
import { type Agent, asAnswer } from "../agent.ts";
import { paragraphs } from "../context/paragraphs.ts";
import { findJson } from "../json-reply.ts";

const SOLVED = 10;
/** For a branch that the model did not score. The sort is stable, so the first branches then stay. */
const UNSCORED = 5;
/** Branches with one parent get the same prompt otherwise, and at temperature 0 would all come out alike. */
const ANGLES = [
  "Take the most direct approach.",
  "Take a different approach from the obvious one.",
  "Question the assumptions, and look for what could go wrong.",
  "Work backwards from the goal.",
  "Split the problem into smaller parts.",
  "Try a concrete example.",
];

interface Branch {
  thoughts: string[];
  score: number;
}

/** A beam search: each level grows branches in parallel, scores them together and prunes all but the best. */
export async function treeOfThoughts(agent: Agent): Promise<void> {
  await agent.retrieve();
  const { tree, max_iterations } = agent.config;
  const depth = Math.min(tree.depth, max_iterations);
  let kept: Branch[] = [{ thoughts: [], score: 0 }];
  for (let level = 1; level <= depth && kept[0]?.score !== SOLVED; level++) {
    agent.beginIteration(level, depth);
    const grown = await grow(agent, level, kept);
    if (grown.length === 0) break;
    const scored = await score(agent, level, grown);
    kept = scored.toSorted((a, b) => b.score - a.score).slice(0, tree.keep);
    const lines = scored.map((branch, at) => {
      const fate = kept.includes(branch) ? "kept" : "pruned";
      return `Branch ${level}.${at + 1} (score ${branch.score}, ${fate}): ${branch.thoughts.at(-1)}\n\n`;
    });
    agent.run.once(`level:${level}`, { type: "agent_thinking", data: { content: lines.join("") } });
  }
  const request = "Now give your complete reply to my message. Draw on your reasoning, but do not mention it.";
  const thoughts = kept[0]?.thoughts ?? [];
  await agent.ask("answer", { scratch: thoughts[0] ? after(thoughts, request) : [], read: asAnswer });
}

function numbered(thoughts: string[]): string {
  return thoughts.map((thought, at) => `${at + 1}. ${thought}`).join("\n");
}

function after(thoughts: string[], request: string): ChatMessage[] {
  return [
    { role: "assistant", content: thoughts[0] ? `My reasoning so far:\n${numbered(thoughts)}` : "Let me think first." },
    { role: "user", content: request },
  ];
}

/** The parents take turns, best first. One branch failing does not fail the level. */
async function grow(agent: Agent, level: number, parents: Branch[]): Promise<string[][]> {
  const growing = Array.from({ length: agent.config.tree.breadth }, async (_, at) => {
    const thoughts = parents[at % parents.length]?.thoughts ?? [];
    const request = `Write only the next step of your reasoning, in a few sentences. ${ANGLES[at % ANGLES.length]}`;
    const { text } = await agent.ask(`branch:${level}:${at}`, { scratch: after(thoughts, request) });
    return text.trim() ? [[...thoughts, text.trim()]] : [];
  });
  const settled = await Promise.allSettled(growing);
  if (settled.every(({ status }) => status === "rejected")) await Promise.all(growing);
  return settled.flatMap((result) => (result.status === "fulfilled" ? result.value : []));
}

/** One call for all of them: a model compares better than it judges each alone. */
async function score(agent: Agent, level: number, branches: string[][]): Promise<Branch[]> {
  const request = paragraphs(
    ...branches.map((thoughts, at) => `Candidate ${at + 1}:\n${numbered(thoughts)}`),
    `Score each candidate line of reasoning from 0 to ${SOLVED} by how surely it leads to a correct reply. Give ${SOLVED} only to one that already solves the problem. Reply with a JSON array of ${branches.length} numbers alone.`,
  );
  const text = (await agent.tryAsking(`score:${level}`, { scratch: after([], request) }))?.text ?? "";
  const json = findJson(text);
  const written = [...text.matchAll(/^\W*candidate \d+\D+(\d+(?:\.\d+)?)/gim)].map(([, value]) => Number(value));
  const scores: unknown[] = typeof json === "object" && json !== null ? Object.values(json).flat() : written;
  return branches.map((thoughts, at) => {
    const value = scores[at];
    return { thoughts, score: typeof value === "number" ? Math.min(SOLVED, Math.max(0, value)) : UNSCORED };
  });
}
