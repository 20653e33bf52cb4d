import type { Tool } from "../agent/tool.ts";
import { LIMITS } from "./limits.ts";

const CONSTANTS = new Map([
  ["pi", Math.PI],
  ["e", Math.E],
]);

const FUNCTIONS = new Map<string, (...values: number[]) => number>(
  Object.entries({
    sqrt: Math.sqrt,
    abs: Math.abs,
    round: (value: number, places = 0) => Math.round(Number((value * 10 ** places).toPrecision(15))) / 10 ** places,
    floor: Math.floor,
    ceil: Math.ceil,
    min: Math.min,
    max: Math.max,
    pow: Math.pow,
    exp: Math.exp,
    ln: Math.log,
    log: (value: number, base = Math.E) => Math.log(value) / Math.log(base),
    log10: Math.log10,
    log2: Math.log2,
    sin: Math.sin,
    cos: Math.cos,
    tan: Math.tan,
    asin: Math.asin,
    acos: Math.acos,
    atan: Math.atan,
  }),
);

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[a-z][a-z\d]*|\*\*|\S/g;

export const calculator: Tool = {
  name: "calculator",
  description: `Evaluates arithmetic: + - * / % (remainder) ^, parentheses, pi, e, and ${[...FUNCTIONS.keys()].join(", ")}.`,
  parameters: {
    type: "object",
    properties: { expression: { type: "string", maxLength: LIMITS.expressionLength } },
    required: ["expression"],
  },
  readOnly: true,
  async call({ expression }) {
    const value = new Evaluation(String(expression)).result();
    if (!Number.isFinite(value)) throw new Error("The result is not a finite number. Is there a division by zero?");
    // Fifteen digits hide binary rounding, so that 0.1 + 0.2 is 0.3.
    return { content: String(Number.isSafeInteger(value) ? value : Number(value.toPrecision(15))) };
  },
};

/** Recursive descent, one method for each level of precedence. */
class Evaluation {
  readonly #tokens: string[];

  constructor(expression: string) {
    this.#tokens = expression.toLowerCase().match(TOKEN) ?? [];
  }

  result(): number {
    const value = this.#sum();
    if (this.#tokens.length > 0) throw unexpected(this.#tokens[0]);
    return value;
  }

  #sum(): number {
    let value = this.#product();
    for (;;) {
      if (this.#take("+")) value += this.#product();
      else if (this.#take("-", "−")) value -= this.#product();
      else return value;
    }
  }

  #product(): number {
    let value = this.#signed();
    for (;;) {
      if (this.#take("*", "×")) value *= this.#signed();
      else if (this.#take("/", "÷")) value /= this.#signed();
      else if (this.#take("%")) value %= this.#signed();
      else return value;
    }
  }

  #signed(): number {
    if (this.#take("-", "−")) return -this.#signed();
    if (this.#take("+")) return this.#signed();
    const base = this.#atom();
    return this.#take("^", "**") ? base ** this.#signed() : base;
  }

  #atom(): number {
    const token = this.#tokens.shift() ?? "";
    if (/^\.?\d/.test(token)) return Number(token);
    if (token === "(") return this.#closed(this.#sum());
    const constant = CONSTANTS.get(token);
    if (constant !== undefined) return constant;
    const apply = FUNCTIONS.get(token);
    if (!apply || !this.#take("(")) throw unexpected(token);
    const values = [this.#sum()];
    while (this.#take(",")) values.push(this.#sum());
    // `sqrt(1,000)` must not pass for `sqrt(1)`.
    const most = token === "min" || token === "max" ? values.length : ["round", "log", "pow"].includes(token) ? 2 : 1;
    if (values.length > most) throw new Error(`Too many arguments for ${token}.`);
    return this.#closed(apply(...values));
  }

  #closed(value: number): number {
    if (!this.#take(")")) throw unexpected(this.#tokens[0]);
    return value;
  }

  #take(...spellings: string[]): boolean {
    return spellings.includes(this.#tokens[0] ?? "") && this.#tokens.shift() !== undefined;
  }
}

function unexpected(token: string | undefined): Error {
  return new Error(token ? `Unexpected "${token}" in the expression.` : "The expression ends too early.");
}
