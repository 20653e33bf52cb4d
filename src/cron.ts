import { sweep as identity } from "./identity/sweep.ts";
import { sweep as keys } from "./keys/sweep.ts";
import { purgeDeletedWorkspaces } from "./maintenance/purge.ts";
import { logError } from "./platform/log.ts";
import { sweep as triggers } from "./triggers/sweep.ts";
import { sweep as usage } from "./usage/sweep.ts";
import { sweep as executions } from "./workflow/sweep.ts";

const SWEEPS: Record<string, (env: Env, now: number) => Promise<void>> = {
  triggers,
  executions,
  keys,
  identity,
  usage,
  workspaces: purgeDeletedWorkspaces,
};

/** One sweep's failure must not hold up the others. */
export async function runSweeps({ scheduledTime }: ScheduledController, env: Env): Promise<void> {
  const failed: string[] = [];
  for (const [name, sweep] of Object.entries(SWEEPS)) {
    await sweep(env, scheduledTime).catch((error: unknown) => {
      logError("sweep_failed", error, { sweep: name });
      failed.push(name);
    });
  }
  if (failed.length > 0) throw new Error(`These sweeps failed: ${failed.join(", ")}.`);
}
