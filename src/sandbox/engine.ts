import variant from "@jitl/quickjs-wasmfile-release-sync";
// By its file name: Wrangler compiles only an import that ends in .wasm.
import compiled from "@jitl/quickjs-wasmfile-release-sync/dist/emscripten-module.wasm";
import { newQuickJSWASMModuleFromVariant, newVariant, type QuickJSHandle } from "quickjs-emscripten-core";
import { countSteps } from "./interrupts.ts";
import { LIMITS } from "./limits.ts";
import { PRELUDE } from "./prelude.ts";

const JOBS_AT_ONCE = 100;
/** Resuming after an `await` takes about as long as this many loop turns. */
const STEPS_PER_JOB = 30;

export interface Source {
  text: string;
  type: "module" | "global";
}

/** How the engine reaches whoever is running on it. */
export interface EngineHooks {
  charge(steps: number): void;
  receive(kind: string, json: string): void;
  /** Throws when the running code must stop. */
  checkpoint(): void;
}

/** Each call runs the code until it has nothing left to do but wait. After a throw the engine must not be used again. */
export interface Engine {
  start(source: Source, json: string): void;
  reply(json: string): void;
}

/** Starts QuickJS in `memory`, which must be all zeros. The same steps always give the same addresses. */
export async function bootEngine(memory: WebAssembly.Memory, hooks: EngineHooks): Promise<Engine> {
  const quickjs = await newQuickJSWASMModuleFromVariant(
    newVariant(variant, {
      wasmMemory: memory,
      emscriptenModule: {
        instantiateWasm(imports, ready) {
          const instance = new WebAssembly.Instance(compiled, withCheckpoints(imports, hooks));
          ready(instance);
          return instance.exports;
        },
      },
    }),
  );
  const runtime = quickjs.newRuntime({ maxStackSizeBytes: LIMITS.stackBytes });
  const vm = runtime.newContext();
  countSteps(vm, memory, hooks.charge);
  const host = vm.newFunction("host", (kindHandle, textHandle) => {
    const [kind, text] = [vm.getString(kindHandle), vm.getString(textHandle)];
    if (kind === "charge") hooks.charge(Number(text));
    else hooks.receive(kind, text);
  });
  const entrance = vm.callFunction(vm.evalCode(PRELUDE, "prelude").unwrap(), vm.undefined, host).unwrap();

  // Handles made for one run are not freed: its whole memory is erased instead.
  const enter = (action: string, json: string, value: QuickJSHandle = vm.undefined): void => {
    vm.newString(json).consume((text) => vm.callFunction(entrance, vm.undefined, vm.newString(action), text, value));
    while (runtime.hasPendingJob()) {
      runtime.executePendingJobs(JOBS_AT_ONCE);
      hooks.charge(JOBS_AT_ONCE * STEPS_PER_JOB);
      hooks.checkpoint();
    }
  };
  return {
    start({ text, type }, json) {
      enter("seed", JSON.stringify([...crypto.getRandomValues(new Int32Array(4))]));
      const loaded = vm.evalCode(text, "code.js", { type });
      if (loaded.error) enter("fail", "null", loaded.error);
      else enter("start", json, loaded.value);
    },
    reply: (json) => enter("reply", json),
  };
}

/**
 * QuickJS's own interruption is an exception, which promises and async functions turn into a rejection that the code
 * can outlive. A throw from an import unwinds the WebAssembly stack itself, and nothing inside can catch that.
 */
function withCheckpoints(imports: WebAssembly.Imports, hooks: EngineHooks): WebAssembly.Imports {
  for (const table of Object.values(imports)) {
    for (const [name, imported] of Object.entries(table)) {
      if (typeof imported !== "function") continue;
      table[name] = (...args: unknown[]): unknown => {
        const result: unknown = imported(...args);
        hooks.checkpoint();
        return result;
      };
    }
  }
  return imports;
}
