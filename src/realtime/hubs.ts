type HubStub = ReturnType<Env["HUB"]["getByName"]>;

export function workspaceHub(env: Env, workspaceId: string): HubStub {
  return env.HUB.getByName(`workspace:${workspaceId}`);
}

export function userHub(env: Env, userId: string): HubStub {
  return env.HUB.getByName(`user:${userId}`);
}
