import { workspaceHub } from "./hubs.ts";

export async function purgeWorkspace(env: Env, workspaceId: string): Promise<void> {
  await workspaceHub(env, workspaceId).purge();
}
