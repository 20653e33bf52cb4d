import type { Model } from "../../providers/model.ts";
import { type Agent, asAnswer } from "../agent.ts";

/** One call, streamed. */
export async function standard(agent: Agent, models?: Model[]): Promise<void> {
  await agent.retrieve();
  await agent.ask("answer", { read: asAnswer }, models);
}
