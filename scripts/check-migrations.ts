// Fails on a migration that can lose data, and on a table change that has no migration.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

const folder = process.argv[2] ?? "migrations";
const SCRATCH = ".cache/migrations";

// On D1 foreign keys cannot be switched off, so drizzle-kit's copy-and-drop rebuild deletes child rows.
const DESTRUCTIVE = /\bDROP\s+(TABLE|COLUMN)\b|\bALTER\s+TABLE\s+\S+\s+(DROP|RENAME)\b|__new_/i;

const sqlFiles = (path: string): string[] => readdirSync(path).filter((file) => file.endsWith(".sql"));

const problems = sqlFiles(folder)
  .filter((file) => DESTRUCTIVE.test(readFileSync(join(folder, file), "utf8")))
  .map((file) => `${file} drops, renames or rebuilds a table or a column. Migrations may only add.`);

rmSync(SCRATCH, { recursive: true, force: true });
mkdirSync(SCRATCH, { recursive: true });
cpSync(folder, SCRATCH, { recursive: true });
const generate = ["generate", "--dialect", "sqlite", "--schema", "./src/*/tables.ts", "--out", SCRATCH];
const { stdout } = spawnSync(process.execPath, ["node_modules/drizzle-kit/bin.cjs", ...generate], { encoding: "utf8" });
if (!stdout.includes("No schema changes"))
  problems.push("The tables differ from the migrations. Run `npm run db:generate`.");

console.log(problems.join("\n") || "The migrations match the tables, and only add.");
process.exitCode = problems.length > 0 ? 1 : 0;
