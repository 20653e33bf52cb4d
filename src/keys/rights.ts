import * as z from "zod";
import { grantsOf, RESOURCES, type Rights, type Scope } from "../access/grants.ts";
import { brokenRule } from "../platform/validation.ts";
import { LIMITS } from "./limits.ts";

// How each dialect spells a key's rights, both ways. Writing back what was read always changes nothing.

type Pairs = Rights["permissions"];

const Word = z.string().min(1).max(LIMITS.permissionLength);

export const Permissions = z
  .record(Word, z.array(Word).min(1))
  .refine(
    (record) => Object.values(record).flat().length <= LIMITS.permissions,
    `must have at most ${LIMITS.permissions} entries`,
  )
  .describe('Verbs by resource, such as `{"chats": ["read", "write"]}`. Added to the role or the scopes.');
type Permissions = z.output<typeof Permissions>;

export const VerbList = z
  .array(
    z
      .string()
      .regex(
        new RegExp(`^[^:]{1,${LIMITS.permissionLength}}:.{1,${LIMITS.permissionLength}}$`),
        "must be a verb and a resource, such as manage:agents",
      ),
  )
  .max(LIMITS.permissions)
  .describe("Such as `manage:agents`. The verbs are read, write and manage. Empty at creation means everything.");

export const AssignableRole = z.enum(["admin", "editor", "viewer"]);
export const KeyRole = z.enum([...AssignableRole.options, "custom"]);

const ROLE_SCOPES = { admin: ["admin"], editor: ["read", "write"], viewer: ["read"] } satisfies Record<string, Scope[]>;

export const FULL_ACCESS: Rights = { scopes: ["*"], permissions: [] };

/** Only at creation does giving nothing mean everything. */
function orEverything(rights: Rights): Rights {
  return rights.scopes.length + rights.permissions.length > 0 ? rights : FULL_ACCESS;
}

function pairsOf(permissions: Permissions | null | undefined): Pairs {
  return Object.entries(permissions ?? {}).flatMap(([resource, verbs]) =>
    verbs.map((verb): Pairs[number] => [verb, resource]),
  );
}

export function permissionsOf({ permissions }: Rights): Permissions | null {
  if (permissions.length === 0) return null;
  const groups = Map.groupBy(permissions, ([, resource]) => resource);
  return Object.fromEntries(Array.from(groups, ([resource, pairs]) => [resource, pairs.map(([verb]) => verb)]));
}

export function fromScopes(scopes: Scope[] | null | undefined, permissions?: Permissions | null): Rights {
  return orEverything({ scopes: [...new Set(scopes)], permissions: pairsOf(permissions) });
}

export function fromRole(role: z.output<typeof AssignableRole> | undefined, permissions?: Permissions): Rights {
  return fromScopes(role && ROLE_SCOPES[role], permissions);
}

export function roleOf({ scopes }: Rights): z.output<typeof KeyRole> {
  if (scopes.includes("admin") || scopes.includes("*")) return "admin";
  if (!scopes.includes("read")) return "custom";
  return scopes.includes("write") ? "editor" : "viewer";
}

export function fromVerbs(entries: string[] = []): Rights {
  const split = (entry: string, at = entry.indexOf(":")): Pairs[number] => [entry.slice(0, at), entry.slice(at + 1)];
  return orEverything({ scopes: [], permissions: entries.map((entry) => split(entry)) });
}

/** Scopes are spelled out, since an empty list would read as everything. */
export function verbsOf(rights: Rights): string[] {
  if (roleOf(rights) === "admin") return [];
  const scoped = rights.scopes.flatMap((scope) => {
    const grants = grantsOf({ scopes: [scope], permissions: [] });
    const reached = RESOURCES.filter((resource) => grants.some((grant) => grant.startsWith(`${resource}:`)));
    return reached.map((resource) => `${scope}:${resource}`);
  });
  return [...new Set([...scoped, ...rights.permissions.map((pair) => pair.join(":"))])];
}

/** The rights after a native update, or undefined where they stay. New scopes alone replace the permissions too. */
export function updatedByScopes(
  current: Rights,
  { scopes, permissions }: { scopes?: Scope[] | null; permissions?: Permissions | null },
): Rights | undefined {
  const sameScopes = !scopes || sameSet(scopes, current.scopes);
  const pairs = pairsOf(permissions);
  if (sameScopes && (permissions === undefined || sameSet(pairs, current.permissions))) return undefined;
  const next = { scopes: [...new Set(scopes ?? current.scopes)], permissions: pairs };
  if (next.scopes.length + pairs.length > 0) return next;
  throw brokenRule({ path: ["scopes"], message: 'must not be empty: send ["*"] for full access, or revoke the key' });
}

/** The rights after an update under `/v1`, or undefined where they stay. */
export function updatedByVerbs(current: Rights, entries: string[]): Rights | undefined {
  if (sameSet(entries, verbsOf(current))) return undefined;
  if (entries.length > 0) return fromVerbs(entries);
  throw brokenRule({ path: ["spec", "permissions"], message: "must not be emptied: list what the key may do" });
}

function sameSet(a: unknown[], b: unknown[]): boolean {
  const spell = (items: unknown[]): string => [...new Set(items.map((item) => JSON.stringify(item)))].sort().join();
  return spell(a) === spell(b);
}
