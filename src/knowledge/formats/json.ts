import { formatBytes } from "../../platform/bytes.ts";
import { messageOf } from "../../platform/errors.ts";
import { isRecord, nestsDeeperThan } from "../../platform/json.ts";
import { LIMITS } from "../limits.ts";
import { type Block, oneLine, type Pieces, tooDeep, UnreadableFile } from "./reading.ts";
import { assertRowFits, rowText } from "./table.ts";
import { linesOf } from "./text.ts";

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"?/.source;
/** Each matches strings too, so as to pass over what is in them. Python writes NaN and Infinity. */
const COMMENT = new RegExp(String.raw`${STRING}|(//.*|/\*[\s\S]*?(?:\*/|$))`, "g");
const NUMBER_OR_LAST_COMMA = new RegExp(String.raw`${STRING}|(-?\d[\d.eE+-]*|NaN|-?Infinity)|(,)(?=\s*[\]}])`, "g");
const VALUE_START = new RegExp(`${STRING}|([,[{])`, "g");
const PARTS_IN_JOIN = 4_096;
const ADVICE = "Save it as JSON Lines (.jsonl), or split it.";
/** In JSON Lines, what holds no record: a comment, or the wrapping of records that were saved as a list or as code. */
const NO_RECORD = /^(|\[|\]|```\w*|\/\/.*|#.*)$/;

export async function* readJson(texts: AsyncIterable<string>, size: number): Pieces {
  if (size > LIMITS.jsonFileBytes) {
    const limit = formatBytes(LIMITS.jsonFileBytes);
    throw new UnreadableFile(`A JSON file may have at most ${limit}. ${ADVICE}`);
  }
  const text = (await Array.fromAsync(texts))
    .join("")
    .trim()
    .replace(/^```\w*\n([\s\S]*)```$/, "$1");
  if (text === "") return;
  // Exports of one record to a line are often named .json too.
  if (/^\{.*\}\n+\{/.test(text)) yield recordsOf(text.split("\n"), 1);
  else yield blocksOf(parse(text, "The file"), "");
}

export async function* readJsonLines(texts: AsyncIterable<string>): Pieces {
  let lineNumber = 1;
  for await (const lines of linesOf(texts, LIMITS.rowLength)) {
    yield recordsOf(lines, lineNumber);
    lineNumber += lines.length;
  }
}

function* recordsOf(lines: string[], firstNumber: number): Generator<Block> {
  for (const [at, line] of lines.entries()) {
    assertRowFits(line.length);
    const text = line.trim();
    if (NO_RECORD.test(text)) continue;
    const value = parse(
      text.replace(/,$/, ""),
      `Line ${firstNumber + at}`,
      " If its records span lines, name the file .json.",
    );
    yield* (isListOfObjects(value) ? value : [value]).map(record);
  }
}

/** Takes comments and trailing commas. Numbers stay as they were written, so that a long id or `1.10` is found again. */
function parse(text: string, what: string, advice = ""): unknown {
  const plain = replaced(text, COMMENT, ([token, comment]) => (comment ? comment.replace(/.+/g, "") : token));
  assertFewValues(plain);
  const strict = replaced(plain, NUMBER_OR_LAST_COMMA, ([token, number, comma]) =>
    number ? `"${number}"` : comma ? "" : token,
  );
  let value: unknown;
  try {
    value = JSON.parse(strict);
  } catch (error) {
    throw new UnreadableFile(`${what} is not valid JSON: ${faultIn(strict, messageOf(error))}.${advice}`);
  }
  if (nestsDeeperThan(value, LIMITS.fileDepth)) throw tooDeep();
  return value;
}

/** `String.replace` gathers every match before it calls back, which for a large file takes more than an isolate has. */
function replaced(text: string, pattern: RegExp, by: (match: RegExpExecArray) => string): string {
  const joined: string[] = [];
  const parts: string[] = [];
  let done = 0;
  for (const match of text.matchAll(pattern)) {
    const replacement = by(match);
    if (replacement === match[0]) continue;
    if (parts.push(text.slice(done, match.index), replacement) >= PARTS_IN_JOIN) joined.push(parts.splice(0).join(""));
    done = match.index + match[0].length;
  }
  return done === 0 ? text : [...joined, ...parts, text.slice(done)].join("");
}

/** A value of two characters takes some sixty bytes once parsed, so a file's size alone does not bound its memory. */
function assertFewValues(text: string): void {
  if (text.length <= LIMITS.jsonValues) return;
  let count = 0;
  for (const [, start] of text.matchAll(VALUE_START)) {
    if (start && ++count > LIMITS.jsonValues) {
      throw new UnreadableFile(`A JSON file may have at most ${LIMITS.jsonValues} values. ${ADVICE}`);
    }
  }
}

/** The parser's own position counts the quotes that were put around numbers, so it is no use to the file's owner. */
function faultIn(text: string, message: string): string {
  const [, position, line] = /position (\d+) \(line (\d+)/.exec(message) ?? [];
  if (!position) return oneLine(message.replace(/ is not valid JSON$/, ""));
  const near = oneLine(text.slice(Math.max(0, Number(position) - 20), Number(position) + 20)).toWellFormed();
  return `see ${text.includes("\n") ? `line ${line}, near` : "near"} ${near}`;
}

/** Each object of a list is a record. Other values are lines that begin with their path. */
function* blocksOf(value: unknown, path: string): Generator<Block> {
  if (isListOfObjects(value)) {
    yield { kind: "heading", level: 1, text: path, label: true };
    for (const item of value) yield record(item);
    yield { kind: "heading", level: 1, text: "", label: true };
  } else if (isRecord(value)) {
    // Its entries would take more memory than the object itself.
    for (const key in value) yield* blocksOf(value[key], path ? `${path}.${key}` : key);
  } else {
    yield { kind: "row", text: rowText([shown(value)], [path]) };
  }
}

function record(value: unknown): Block {
  const [names, cells]: [string[], string[]] = [[], []];
  const visit = (inner: unknown, path: string): void => {
    if (isListOfObjects(inner)) for (const item of inner) visit(item, path);
    else if (isRecord(inner)) for (const key in inner) visit(inner[key], path ? `${path}.${key}` : key);
    else {
      names.push(path);
      cells.push(shown(inner));
    }
  };
  visit(value, "");
  return { kind: "record", text: rowText(cells, names) };
}

function isListOfObjects(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.some((item) => typeof item === "object" && item !== null);
}

function shown(value: unknown): string {
  return Array.isArray(value) ? value.join(", ") : String(value ?? "");
}
