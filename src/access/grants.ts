export const RESOURCES = [
  "applications",
  "chats",
  "channels",
  "workflows",
  "knowledge",
  "plugins",
  "providers",
  "secrets",
  "keys",
  "members",
  "audit",
] as const;

/** `run` covers chatting and executing. `delete_own` reaches only what the caller created. */
const ACTIONS = ["read", "create", "update", "run", "delete_own", "delete"] as const;

export const ROLES = ["owner", "admin", "editor", "viewer"] as const;

export type Resource = (typeof RESOURCES)[number];
export type Action = (typeof ACTIONS)[number];
export type Grant = `${Resource}:${Action}`;
export type Role = (typeof ROLES)[number];

const WRITE_ACTIONS: Action[] = ["create", "update", "run", "delete_own"];

function grantsOn(resources: readonly Resource[], actions: readonly Action[]): Grant[] {
  return resources.flatMap((resource) => actions.map((action): Grant => `${resource}:${action}`));
}

function allBut(...excluded: Resource[]): Resource[] {
  return RESOURCES.filter((resource) => !excluded.includes(resource));
}

const EVERYTHING = grantsOn(RESOURCES, ACTIONS);
const READ = grantsOn(allBut("keys", "secrets", "audit"), ["read"]);
const WRITE = grantsOn(allBut("providers", "secrets", "keys", "members", "audit"), WRITE_ACTIONS);

export const ROLE_GRANTS: Record<Role, ReadonlySet<Grant>> = {
  owner: new Set(EVERYTHING),
  admin: new Set(EVERYTHING),
  editor: new Set([...READ, ...WRITE]),
  viewer: new Set(READ),
};
