import type { Aside } from "../aside.ts";
import { type PastTurn, transcript } from "../context/history.ts";
import { paragraphs } from "../context/paragraphs.ts";
import { shortenToTokens } from "../context/shorten.ts";

const LONGEST_SUMMARY_TOKENS = 1_000;

/** A summary of `earlier` and `turns` together, within `tokens`. */
export async function summarize(
  aside: Aside,
  key: string,
  earlier: string | undefined,
  turns: PastTurn[],
  tokens: number,
): Promise<string | null> {
  const room = Math.min(tokens, LONGEST_SUMMARY_TOKENS);
  const summary = await aside(
    key,
    `Summarize this conversation in at most ${Math.ceil(room / 2)} words, in its own language, for an assistant who will continue it. Keep names, numbers, decisions and open questions. Reply with the summary alone.`,
    paragraphs(
      earlier && `Summary of the earlier part:\n${earlier}`,
      ...turns.map((turn) => transcript(turn.messages)),
    ),
  );
  return summary && shortenToTokens(summary, room);
}
