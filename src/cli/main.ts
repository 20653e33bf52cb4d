#!/usr/bin/env node
import manifest from "../../package.json" with { type: "json" };
import { EdgewiseError } from "../client/index.ts";
import { CliError, columns, EXIT } from "./command.ts";
import { applyCommand } from "./commands/apply.ts";
import { backupCommand } from "./commands/backup.ts";
import { chatCommand } from "./commands/chat.ts";
import { connectCommand } from "./commands/connect.ts";
import { deployCommand } from "./commands/deploy.ts";
import { devCommand } from "./commands/dev.ts";
import { exportCommand } from "./commands/export.ts";
import { loginCommand } from "./commands/login.ts";
import { restoreCommand } from "./commands/restore.ts";
import { printable } from "./terminal.ts";

const COMMANDS = [
  devCommand,
  deployCommand,
  loginCommand,
  chatCommand,
  connectCommand,
  exportCommand,
  applyCommand,
  backupCommand,
  restoreCommand,
];

const HELP = `Edgewise ${manifest.version}: a self-hosted backend for AI agents

Usage: edgewise <command> [options]

Commands:
${columns(COMMANDS.map(({ name, summary }) => [name, summary]))}

Each takes --help and --json.
Exit codes: 0 done, 1 failed, 2 wrong usage, 3 not signed in or not allowed, 4 server unreachable.`;

async function main([name, ...args]: string[]): Promise<void> {
  if (name === undefined || ["--help", "-h", "help"].includes(name)) return console.log(HELP);
  if (["--version", "-v"].includes(name)) return console.log(manifest.version);
  const command = COMMANDS.find((known) => known.name === name);
  if (!command) throw new CliError(`There is no command "${name}". See \`edgewise --help\`.`, EXIT.usage);
  await command.run(args);
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CliError) return error.exitCode;
  if (!(error instanceof EdgewiseError)) return EXIT.failed;
  if (error.kind === "network") return EXIT.unreachable;
  return error.kind === "unauthenticated" || error.kind === "forbidden" ? EXIT.refused : EXIT.failed;
}

// A reader such as `head` may close the pipe early.
process.stdout.on("error", () => process.exit());

main(process.argv.slice(2)).catch((error: unknown) => {
  const message = error instanceof Error ? error.message : String(error);
  console.error(
    process.argv.includes("--json") ? JSON.stringify({ error: message }) : `edgewise: ${printable(message)}`,
  );
  process.exitCode = exitCodeOf(error);
});
