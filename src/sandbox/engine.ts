import variant from "@jitl/quickjs-wasmfile-release-sync";
// By its file name: Wrangler compiles only an import that ends in .wasm.
import compiled from "@jitl/quickjs-wasmfile-release-sync/dist/emscripten-module.wasm";
import { newQuickJSWASMModuleFromVariant, newVariant, type QuickJSHandle } from "quickjs-emscripten-core";
import { countSteps } from "./interrupts.ts";
import { LIMITS } from "./limits.ts";
import { type Checkpoints, pausableCalls, type Source, withCheckpoints } from "./pausing.ts";
import { PRELUDE } from "./prelude.ts";

const JOBS_AT_ONCE = 100;
/** Resuming after an `await` takes about as long as this many loop turns. */
const STEPS_PER_JOB = 30;

/** How the engine reaches whoever is running on it. */
export interface EngineHooks extends Checkpoints {
  charge(steps: number): void;
  receive(kind: string, json: string): void;
}

/** Each call runs the code until it has nothing left to do but wait. After a throw the engine must not be used again. */
export interface Engine {
  start(source: Source, json: string): Promise<void>;
  reply(json: string): Promise<void>;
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
  const calls = pausableCalls(vm);
  const host = vm.newFunction("host", (kindHandle, textHandle) => {
    const [kind, text] = [vm.getString(kindHandle), vm.getString(textHandle)];
    if (kind === "charge") hooks.charge(Number(text));
    else hooks.receive(kind, text);
  });
  const prelude = await calls.evaluate({ text: PRELUDE, type: "global" }, "prelude");
  const entrance = await calls.call(prelude.value, [host]);

  // Handles made for one run are not freed: its whole memory is erased instead.
  const enter = async (action: string, json: string, value: QuickJSHandle = vm.undefined): Promise<void> => {
    const text = vm.newString(json);
    await calls.call(entrance, [vm.newString(action), text, value]);
    text.dispose();
    while (runtime.hasPendingJob()) {
      await calls.runJobs(JOBS_AT_ONCE);
      hooks.charge(JOBS_AT_ONCE * STEPS_PER_JOB);
      hooks.checkpoint();
      await hooks.pause();
    }
  };
  return {
    async start(source, json) {
      await enter("seed", JSON.stringify([...crypto.getRandomValues(new Int32Array(4))]));
      const { value, thrown } = await calls.evaluate(source, "code.js");
      await (thrown ? enter("fail", "null", value) : enter("start", json, value));
    },
    reply: (json) => enter("reply", json),
  };
}
