import type { Random } from "../random.ts";

export type Transport = "sse" | "socket" | "json";
export type ProviderFault = "server_error" | "rate_limit" | "reset" | "cut" | "rejection";

/** Everything that will happen to one turn, decided from the seed before anything runs. */
export interface TurnPlan {
  /** Also the message, and its idempotency key. */
  name: string;
  transport: Transport;
  /** What the model says, a delta each. */
  words: string[];
  usesTool: boolean;
  /** One for each of the turn's first model calls. */
  faults: { kind: ProviderFault; afterWords: number }[];
  /** For each of the client's first connections, how many events it reads before it hangs up. */
  hangUps: number[];
  cancelAfterMs: number | null;
}

const TRANSPORTS: Transport[] = ["sse", "sse", "socket", "socket", "json"];
const FAULTS: ProviderFault[] = ["server_error", "rate_limit", "reset", "reset", "cut", "cut", "rejection"];

export function planTurn(number: number, random: Random): TurnPlan {
  const some = <Item>(probability: number, most: number, make: () => Item): Item[] =>
    Array.from({ length: random.chance(probability) ? random.int(1, most) : 0 }, make);
  return {
    name: `turn-${number}`,
    transport: random.pick(TRANSPORTS),
    words: Array.from(
      { length: random.int(10, 40) },
      (_, at) => `${number}.${at}${random.pick(["", "é", "한", "🚀"])};`,
    ),
    usesTool: random.chance(0.25),
    faults: some(0.35, 3, () => ({ kind: random.pick(FAULTS), afterWords: random.int(0, 8) })),
    hangUps: some(0.6, 3, () => random.int(1, 5)),
    cancelAfterMs: random.chance(0.08) ? random.int(50, 400) : null,
  };
}
