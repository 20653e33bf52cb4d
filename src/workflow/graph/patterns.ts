import type { RE2JS } from "re2js";
import { messageOf } from "../../platform/errors.ts";
import { NodeFailure } from "../failure.ts";
import { LIMITS } from "../limits.ts";

/** What compiling costs, in steps of matching. To ignore case, RE2 visits every character of a range. */
const STEPS_PER_INSTRUCTION = 500;
const STEPS_PER_WIDE_RANGE = 100_000;
const WIDE_RANGE = /-(\\x\{|\P{ASCII})/gu;
const IGNORES_CASE = /\(\?[a-zU]*i/;
const STEPS_PER_TURN = 100_000;

/**
 * The regular expressions of one node, or of one graph being checked. RE2 runs in linear time, where the built-in
 * engine could hold the whole isolate. Work is counted in steps, since production's clock stands still during it.
 */
export class Patterns {
  #steps = 0;
  #stepsAtPause = 0;

  get exhausted(): boolean {
    return this.#steps > LIMITS.totalPatternSteps;
  }

  async compile(pattern: string): Promise<RE2JS> {
    if (pattern.length > LIMITS.patternLength) {
      throw new NodeFailure(`The regular expression has more than ${LIMITS.patternLength} characters.`);
    }
    const ranges = IGNORES_CASE.test(pattern) ? (pattern.match(WIDE_RANGE)?.length ?? 0) : 0;
    await this.#spend(ranges * STEPS_PER_WIDE_RANGE, "to compile");
    const { RE2JS } = await import("re2js");
    let expression: RE2JS;
    try {
      expression = RE2JS.compile(pattern);
    } catch (error) {
      throw new NodeFailure(`The regular expression is not valid RE2 syntax: ${messageOf(error)}`);
    }
    await this.#spend(expression.programSize() * STEPS_PER_INSTRUCTION, "to compile");
    return expression;
  }

  async test(pattern: string, text: string): Promise<boolean> {
    const expression = await this.compile(pattern);
    await this.#spend(expression.programSize() * text.length, `for a text of ${text.length} characters`);
    return expression.test(text);
  }

  async #spend(steps: number, what: string): Promise<void> {
    this.#steps += steps;
    if (steps > LIMITS.patternSteps) throw new NodeFailure(`The regular expression is too slow ${what}.`);
    if (this.exhausted) throw new NodeFailure("The regular expressions are too slow, taken together.");
    if (this.#steps - this.#stepsAtPause < STEPS_PER_TURN) return;
    this.#stepsAtPause = this.#steps;
    // Lets other requests in.
    await new Promise((resolve) => setTimeout(resolve, 0));
  }
}
