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

export const SCOPES = ["read", "write", "admin", "*"] as const;
export type Scope = (typeof SCOPES)[number];

/** A key's rights as they were given. Each dialect spells these two lists in its own way. */
export interface Rights {
  scopes: Scope[];
  /** Kept as written: an unknown verb or resource is stored and grants nothing. */
  permissions: [verb: string, resource: string][];
}

const SCOPE_GRANTS: Record<Scope, Grant[]> = { read: READ, write: WRITE, admin: EVERYTHING, "*": EVERYTHING };

const RESOURCE_NAMES = new Map<string, Resource>([
  ...RESOURCES.map((resource) => [resource, resource] as const),
  ["agents", "applications"],
  ["messages", "chats"],
  ["threads", "chats"],
]);

const VERBS = new Map<string, readonly Action[]>([
  ["read", ["read"]],
  ["write", WRITE_ACTIONS],
  ["manage", ACTIONS],
  ["create", ["create"]],
  ["update", ["update"]],
  ["run", ["run"]],
  ["chat", ["run"]],
  ["delete", ["delete_own", "delete"]],
]);

export function grantsOf({ scopes, permissions }: Rights): Grant[] {
  const explicit = permissions.flatMap(([verb, name]) => {
    const resource = RESOURCE_NAMES.get(name);
    return resource ? grantsOn([resource], VERBS.get(verb) ?? []) : [];
  });
  return [...new Set([...scopes.flatMap((scope) => SCOPE_GRANTS[scope]), ...explicit])];
}

/**
 * What a key that is bound to applications can hold. Such a key is handed to end users, and the workspace's providers,
 * channels, plugins or workflows would each let it at what other applications hold.
 */
export function suitsBoundKey(grant: Grant): boolean {
  return /^(applications|chats):|^(knowledge|workflows):(read|run)$/.test(grant);
}

/** The grants that could make another credential, and so outlive an expiry or escape a budget. */
export function mintsCredentials(grant: Grant): boolean {
  return /^(keys|members):(?!read)/.test(grant);
}
