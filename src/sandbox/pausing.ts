import type { JSValuePointer, QuickJSContext, QuickJSHandle } from "quickjs-emscripten-core";

/** QuickJS's `JS_EVAL_TYPE_*` flags. */
const EVAL_TYPES = { global: 0, module: 1 };
/** The imports that ask whether to go on and that call the host. Their names are minified; these, which they call, are not. */
const PAUSE_POINTS = /\.(shouldInterrupt|callFunction)\(/;

export interface Source {
  text: string;
  type: keyof typeof EVAL_TYPES;
}

export interface Checkpoints {
  /** Throws when the running code must stop. */
  checkpoint(): void;
  /** A promise when the running code must let other work in, which rejects if it is not to go on. */
  pause(): Promise<void> | undefined;
}

/** The ways into the engine that run tenant code. */
interface PausableCalls {
  call(fn: QuickJSHandle, args: QuickJSHandle[]): Promise<QuickJSHandle>;
  evaluate(source: Source, filename: string): Promise<{ value: QuickJSHandle; thrown: boolean }>;
  runJobs(count: number): Promise<void>;
}

type Import = (...args: unknown[]) => unknown;

/** JavaScript Promise Integration, which the runtime has and its types lack. */
const jspi = WebAssembly as unknown as {
  Suspending: new (imported: Import) => WebAssembly.ImportValue;
  promising(exported: unknown): (...args: number[]) => Promise<JSValuePointer>;
};

/**
 * QuickJS's own interruption is an exception, which promises and async functions turn into a rejection that the code
 * can outlive. A throw from an import unwinds the WebAssembly stack itself, and nothing inside can catch that.
 * A promise from one suspends that stack, even in the middle of a regular expression.
 */
export function withCheckpoints(imports: WebAssembly.Imports, hooks: Checkpoints): WebAssembly.Imports {
  for (const table of Object.values(imports)) {
    for (const [name, imported] of Object.entries(table)) {
      if (typeof imported !== "function") continue;
      const checked: Import = (...args) => {
        const result: unknown = imported(...args);
        hooks.checkpoint();
        return result;
      };
      const pausing: Import = (...args) => {
        const result = checked(...args);
        return hooks.pause()?.then(() => result) ?? result;
      };
      table[name] = PAUSE_POINTS.test(String(imported)) ? new jspi.Suspending(pausing) : checked;
    }
  }
  return imports;
}

/** A stack can be suspended only if it was entered through `promising`, so these go around the library's own calls. */
export function pausableCalls(vm: QuickJSContext): PausableCalls {
  // biome-ignore lint/complexity/useLiteralKeys: the library keeps these protected.
  const [module, ffi, memory, ctx, rt] = [vm["module"], vm["ffi"], vm["memory"], vm["ctx"].value, vm["rt"].value];
  const exported = (name: string): ReturnType<typeof jspi.promising> => jspi.promising(Reflect.get(module, name));
  const [call, evaluate, runJobs] = [exported("_QTS_Call"), exported("_QTS_Eval"), exported("_QTS_ExecutePendingJob")];
  const jobContext = memory.newMutablePointerArray(1).value.ptr;
  return {
    async call(fn, args) {
      const list = memory.toPointerArray(args).value;
      return memory.heapValueHandle(await call(ctx, fn.value, vm.undefined.value, args.length, list));
    },
    async evaluate({ text, type }, filename) {
      const [code, name] = [memory.newHeapCharPointer(text).value, memory.newHeapCharPointer(filename).value];
      const result = await evaluate(ctx, code.ptr, code.strlen, name.ptr, 0, EVAL_TYPES[type]);
      const error = ffi.QTS_ResolveException(ctx, result);
      return { value: memory.heapValueHandle(error || result), thrown: error !== 0 };
    },
    async runJobs(count) {
      ffi.QTS_FreeValuePointerRuntime(rt, await runJobs(rt, count, jobContext));
    },
  };
}
