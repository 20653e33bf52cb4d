import { calls, prompts, type Tenant } from "../agent/support.ts";
import type { Provider } from "../support/provider.ts";

/** Has the model call one tool, and returns the turn with what the model was then told. */
export function toolCaller(tenant: Tenant, provider: Provider) {
  return async (tools: object[], name: string, args: unknown) => {
    const agent = await tenant.agent({ tools });
    provider.script(calls(name, args));
    const turn = await agent.say("Go");
    return {
      ...turn,
      stored: agent.stored,
      told: prompts(provider)[1].at(-1).content,
      offered: provider.requests[0].body.tools ?? [],
    };
  };
}
