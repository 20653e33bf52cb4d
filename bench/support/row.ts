export interface Figure {
  label: string;
  value: number;
  unit: string;
}

/** Two figures from one run. The target applies to `measured / baseline`. */
export interface Row {
  work: string;
  measured: Figure;
  baseline?: Figure;
  /** Without a baseline it applies to `measured` itself. */
  target?: { atLeast: number } | { atMost: number };
  note?: string;
}

export interface SuiteOptions {
  /** Short and small: shows that the suite works, but its figures mean little. */
  quick: boolean;
}

export type Suite = (options: SuiteOptions) => Promise<Row[]>;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}

/** Measures each side in turn, several times, so that a busy moment on the machine hits them alike. */
export async function alternate<Side extends string>(
  rounds: number,
  sides: Record<Side, () => Promise<number>>,
): Promise<Record<Side, number>> {
  const entries = Object.entries(sides) as [Side, () => Promise<number>][];
  const samples = entries.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, [, measure]] of entries.entries()) samples[index]?.push(await measure());
  }
  return Object.fromEntries(entries.map(([side], index) => [side, median(samples[index] ?? [])])) as Record<
    Side,
    number
  >;
}

export async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
