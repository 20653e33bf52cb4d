import type { Scope } from "../runs/scope.ts";
import { runSandboxed } from "../sandbox/run.ts";
import { PluginHost } from "./context/host.ts";
import type { DebugNote } from "./debug.ts";
import type { Plugin } from "./tables.ts";

export interface Invocation {
  plugin: Pick<Plugin, "id" | "version" | "code" | "permissions">;
  scope: Scope;
  toolName: string;
  args: Record<string, unknown>;
}

/** Calls one tool and returns its JSON result. Throws a `SandboxError`. */
export function invokePlugin(
  env: Env,
  { plugin, scope, toolName, args }: Invocation,
  signal: AbortSignal,
  debug: (note: DebugNote) => void = () => {},
): Promise<unknown> {
  const host = new PluginHost(env, plugin, scope, debug);
  return runSandboxed({ type: "module", text: plugin.code, entry: toolName, args: [args] }, { host, signal });
}
