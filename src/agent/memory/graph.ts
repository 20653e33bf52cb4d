import * as z from "zod";
import { isRecord } from "../../platform/json.ts";
import type { ChatMessage } from "../../providers/model.ts";
import type { Aside } from "../aside.ts";
import { transcript } from "../context/history.ts";
import { paragraphs } from "../context/paragraphs.ts";
import { findJson } from "../json-reply.ts";
import { LIMITS } from "../limits.ts";

const RECALLED_FACTS = 30;
const TERM_LENGTH = 200;
const USER = "user";
/** Scripts that put no space after a name, so a word boundary cannot be asked for. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;

const INSTRUCTIONS = `Extract the lasting facts from this exchange as [subject, relation, object] triples. Call the user "${USER}", and give every other entity its own name. Leave out small talk and guesses. Copy any known fact that the exchange corrects into "outdated".
Reply with JSON alone: {"facts": [["Ada", "works at", "Acme"]], "outdated": []}`;

export const Fact = z.tuple([z.string(), z.string(), z.string()]);
export type Fact = z.infer<typeof Fact>;

export function describeFacts(facts: Fact[]): string {
  return facts.map((fact) => `- ${fact.join(" ")}`).join("\n");
}

/** Facts about the entities that `text` names, then about their neighbours, then about the user. Newest first. */
export function recall(facts: Fact[], text: string): Fact[] {
  const words = ` ${normal(text)} `;
  const named = (entity: string): boolean => words.includes(UNSPACED.test(entity) ? entity : ` ${entity} `);
  const newest = facts.map((fact) => ({ fact, entities: [normal(fact[0]), normal(fact[2])] })).reverse();
  const direct = newest.filter(({ entities }) => entities.some(named));
  const reached = new Set(direct.flatMap(({ entities }) => entities).filter((entity) => entity !== USER));
  const neighbours = newest.filter(({ entities }) => entities.some((entity) => reached.has(entity)));
  const personal = newest.filter(({ entities }) => entities.includes(USER));
  return [...new Set([...direct, ...neighbours, ...personal])].slice(0, RECALLED_FACTS).map(({ fact }) => fact);
}

/** The graph with this turn's facts added and those that it corrects removed. Null when nothing usable came back. */
export async function extractFacts(aside: Aside, known: Fact[], turn: ChatMessage[]): Promise<Fact[] | null> {
  const exchange = transcript(turn);
  const related = recall(known, exchange);
  const material = paragraphs(related[0] && `Known facts: ${JSON.stringify(related)}`, exchange);
  const found = findJson((await aside("facts", INSTRUCTIONS, material)) ?? "");
  if (found === undefined) return null;
  const { facts, outdated } = isRecord(found) ? found : { facts: found, outdated: [] };
  const graph = new Map(known.map((fact) => [identity(fact), fact]));
  for (const fact of [...triples(outdated), ...triples(facts)]) graph.delete(identity(fact));
  for (const fact of triples(facts)) graph.set(identity(fact), fact);
  return [...graph.values()].slice(-LIMITS.facts);
}

/** Models write a triple as an array or as an object, whichever was asked for. */
function triples(list: unknown): Fact[] {
  return (Array.isArray(list) ? list : []).flatMap((entry: unknown): Fact[] => {
    const terms: unknown = isRecord(entry) ? [entry.subject, entry.relation ?? entry.predicate, entry.object] : entry;
    const [subject, relation, object] = (Array.isArray(terms) ? terms : []).map((term: unknown) =>
      typeof term === "string" || typeof term === "number" ? String(term).trim().slice(0, TERM_LENGTH) : "",
    );
    return subject && relation && object ? [[subject, relation, object]] : [];
  });
}

function identity(fact: Fact): string {
  return fact.map(normal).join("|");
}

function normal(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, " ")
    .trim();
}
