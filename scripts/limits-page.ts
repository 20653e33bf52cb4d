// Writes docs/limits.md from each folder's limits.ts. With --check, fails if the page is out of date.
import { globSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

const PAGE = "docs/limits.md";
const MARKER = "<!-- The rest of this page is written by `npm run docs:limits`. -->";

const HEADINGS: Record<string, string> = {
  platform: "Names and lists",
  http: "Requests",
  outbound: "Outbound requests",
  identity: "People and workspaces",
  realtime: "WebSockets and notifications",
  workflow: "Workflows",
  openai: "OpenAI dialect",
  mcp: "MCP server",
};

function format(name: string, value: number): string {
  const size = /bytes$/i.test(name) && value % 1024 === 0;
  if (size) return value % 2 ** 20 === 0 ? `${value / 2 ** 20} MB` : `${value / 1024} KB`;
  return value.toLocaleString("en-US");
}

async function section(file: string): Promise<string> {
  const folder = file.split(/[\\/]/)[1] ?? "";
  const { LIMITS } = (await import(pathToFileURL(resolve(file)).href)) as { LIMITS: Record<string, number> };
  const source = readFileSync(file, "utf8");
  const rows = Object.entries(LIMITS).map(([name, value]) => {
    const meaning = new RegExp(`/\\*\\* (.+) \\*/\\n\\s*${name}:`).exec(source)?.[1];
    if (!meaning) throw new Error(`${file}: ${name} needs a one-line comment.`);
    return `| ${meaning.replace(/\.$/, "")} | ${format(name, value)} |`;
  });
  const heading = HEADINGS[folder] ?? folder.replace(/^./, (letter) => letter.toUpperCase());
  return [`## ${heading}`, "", "| What | Limit |", "|---|---|", ...rows].join("\n");
}

const current = readFileSync(PAGE, "utf8");
const sections = await Promise.all(globSync("src/*/limits.ts").map(section));
const page = `${current.split(MARKER)[0]}${MARKER}\n\n${sections.sort().join("\n\n")}\n`;

if (!process.argv.includes("--check")) writeFileSync(PAGE, page);
else if (page !== current) {
  console.error(`${PAGE} is out of date. Run \`npm run docs:limits\`.`);
  process.exitCode = 1;
}
