import { parseArgs } from "node:util";

export const EXIT = { failed: 1, usage: 2, refused: 3, unreachable: 4 } as const;

/** A failure that needs no stack trace. */
export class CliError extends Error {
  readonly exitCode: number;

  constructor(message: string, exitCode: number = EXIT.failed) {
    super(message);
    this.exitCode = exitCode;
  }
}

interface Flag {
  type: "string" | "boolean";
  multiple?: true;
  short?: string;
  /** What stands for a string flag's value in the help. */
  value?: string;
  help: string;
}

export type Flags = Record<string, Flag>;

export type Values<Given extends Flags> = {
  [Name in keyof Given]?: Given[Name] extends { multiple: true }
    ? string[]
    : Given[Name] extends { type: "boolean" }
      ? boolean
      : string;
} & { json?: boolean };

interface CommandSpec<Given extends Flags> {
  name: string;
  summary: string;
  /** The positional arguments, as the help shows them. Without it, none is taken. */
  operands?: string;
  examples?: string[];
  flags: Given;
  run(flags: Values<Given>, operands: string[]): Promise<void>;
}

export interface Command {
  name: string;
  summary: string;
  run(args: string[]): Promise<void>;
}

const COMMON: Flags = {
  json: { type: "boolean", help: "Print the result as JSON" },
  help: { type: "boolean", short: "h", help: "Show this help" },
};

export function command<const Given extends Flags>(spec: CommandSpec<Given>): Command {
  const options: Flags = { ...spec.flags, ...COMMON };
  return {
    name: spec.name,
    summary: spec.summary,
    async run(args) {
      const { values, positionals } = parse(spec, args, options);
      if (values.help) console.log(help(spec, options));
      else await spec.run(values as Values<Given>, positionals);
    },
  };
}

function parse(
  spec: Pick<CommandSpec<Flags>, "name" | "operands">,
  args: string[],
  options: Flags,
): ReturnType<typeof parseArgs> {
  try {
    return parseArgs({ args, options, allowPositionals: spec.operands !== undefined });
  } catch (error) {
    const [problem] = (error as Error).message.split(". ");
    throw new CliError(`${problem}. See \`edgewise ${spec.name} --help\`.`, EXIT.usage);
  }
}

function help({ name, summary, operands, examples }: Omit<CommandSpec<Flags>, "run">, options: Flags): string {
  const rows = Object.entries(options).map(([flag, { short, value, help }]): [string, string] => [
    `${short ? `-${short}, ` : ""}--${flag}${value ? ` ${value}` : ""}`,
    help,
  ]);
  const sections = [
    summary,
    `Usage: edgewise ${name} [options] ${operands ?? ""}`.trim(),
    `Options:\n${columns(rows)}`,
  ];
  if (examples) sections.push(`Examples:\n${examples.map((example) => `  ${example}`).join("\n")}`);
  return sections.join("\n\n");
}

export function columns(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

/** The result goes to standard output; progress goes to standard error, so that a pipe gets the result alone. */
export function report(flags: { json?: boolean }, result: unknown, text: string): void {
  console.log(flags.json ? JSON.stringify(result) : text);
}
