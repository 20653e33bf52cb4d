import type { QuickJSContext } from "quickjs-emscripten-core";

/** QuickJS asks whether to go on once in this many loop turns, calls or steps of a regular expression. */
const BUILT_IN_STEPS = 10_000;
/** One loop turn can copy megabytes, so that 10,000 of them would hold the isolate for minutes. */
const STEPS = 200;
/** The countdown is among the first fields of the engine's context. */
const CONTEXT_WORDS = 256;

/**
 * Reports the engine's steps as it takes them. QuickJS has no setting for how often it asks, but it winds up its
 * countdown just before it does, which shows where the countdown is and lets it be shortened.
 */
export function countSteps(vm: QuickJSContext, memory: WebAssembly.Memory, charge: (steps: number) => void): void {
  // biome-ignore lint/complexity/useLiteralKeys: the library keeps the context's address protected.
  const context = new Int32Array(memory.buffer, vm["ctx"].value, CONTEXT_WORDS);
  let countdown = -1;
  vm.runtime.setInterruptHandler(() => {
    if (countdown < 0) countdown = context.indexOf(BUILT_IN_STEPS);
    // A regular expression keeps a countdown of its own.
    if (context[countdown] !== BUILT_IN_STEPS) return charge(BUILT_IN_STEPS);
    context[countdown] = STEPS;
    charge(STEPS);
  });
}
