import * as z from "zod";
import { apiKeys, users, workspaces } from "../../access/tables.ts";
import { AccountMetadata, presentAccountMetadata } from "../../http/resource.ts";
import { among, type Db } from "../../platform/db.ts";
import { prefixedId } from "../../platform/ids.ts";
import type { IssuedKey } from "../create.ts";
import type { Key } from "../find.ts";
import { Profile, presentProfile } from "../profiles.ts";
import { verbsOf } from "../rights.ts";

const PREVIEWED = 3;

const Info = z.object({
  createdBy: Profile.optional(),
  workspacesPreview: z.array(z.object({ id: z.string(), name: z.string() })).optional(),
  workspacesTotal: z.number().optional(),
});

export const ResourceKey = z
  .object({
    metadata: AccountMetadata.extend({ workspaceId: z.string().optional() }),
    spec: z.object({
      token: z.string().optional().describe("Only on creation and rotation."),
      description: z.string().optional(),
      permissions: z.array(z.string()).describe("Empty for a key with full access."),
      system: z.boolean(),
    }),
    info: Info.optional(),
  })
  .meta({ id: "ResourceKey" });

export type ResourceKey = z.output<typeof ResourceKey>;

/** Seen through one workspace, a key does not tell which others it reaches. */
export interface View {
  workspaceId?: string;
  withInfo: boolean;
}

/** What `info` is read by, which is known before a key exists. */
type Origin = Pick<Key, "userId" | "createdByKey" | "workspaceIds">;

/** Reads what `info` needs for all the keys in one round trip, and returns the function that presents each. */
export async function keyPresenter(db: Db, keys: Origin[], view: View): Promise<(key: Key) => ResourceKey> {
  const infoOf = view.withInfo ? await loadInfo(db, keys, view) : undefined;
  return (key) => {
    const workspaceId = view.workspaceId ?? key.workspaceId;
    const described = { ...key, createdBy: key.system ? null : key.userId };
    return {
      metadata: {
        ...presentAccountMetadata("apikey", described, key.accountId),
        workspaceId: workspaceId ? prefixedId("workspace", workspaceId) : undefined,
      },
      spec: { description: key.description ?? undefined, permissions: verbsOf(key.rights), system: key.system },
      info: infoOf?.(key),
    };
  };
}

async function loadInfo(db: Db, keys: Origin[], view: View): Promise<(key: Key) => z.output<typeof Info>> {
  const previewOf = (key: Origin): string[] => key.workspaceIds.toSorted().slice(0, PREVIEWED);
  const ownerIds = keys.map((key) => key.userId);
  const parentIds = keys.flatMap((key) => key.createdByKey ?? []);
  const [people, parents, named] = await db.batch([
    db.select().from(users).where(among(users.id, ownerIds)),
    db.select().from(apiKeys).where(among(apiKeys.id, parentIds)),
    db
      .select()
      .from(workspaces)
      .where(among(workspaces.id, keys.flatMap(previewOf))),
  ]);
  function creatorOf({ system, accountId, createdAt, createdByKey, userId }: Key): Profile | undefined {
    if (system) return presentProfile("SYSTEM", { id: accountId, name: "System", createdAt }, accountId);
    if (createdByKey) {
      const parent = parents.find(({ id }) => id === createdByKey);
      return presentProfile("API_KEY", parent ?? { id: createdByKey, name: "Deleted key", createdAt }, accountId);
    }
    const person = people.find(({ id }) => id === userId);
    return person && presentProfile("USER", person, accountId);
  }
  return (key) => {
    if (view.workspaceId) return { createdBy: creatorOf(key) };
    const workspacesPreview = named
      .filter(({ id }) => previewOf(key).includes(id))
      .map(({ id, name }) => ({ id: prefixedId("workspace", id), name }));
    return { createdBy: creatorOf(key), workspacesPreview, workspacesTotal: key.workspaceIds.length };
  };
}

export async function presentResourceKey(db: Db, key: Key, workspaceId?: string): Promise<ResourceKey> {
  return (await keyPresenter(db, [key], { workspaceId, withInfo: true }))(key);
}

/** Reads first and issues last, so that no failure can fall between storing a token and showing it. */
export async function presentIssuedKey(
  db: Db,
  origin: Origin,
  workspaceId: string | undefined,
  issue: () => Promise<IssuedKey>,
): Promise<ResourceKey> {
  const present = await keyPresenter(db, [origin], { workspaceId, withInfo: true });
  const { key, token } = await issue();
  const presented = present(key);
  return { ...presented, spec: { token, ...presented.spec } };
}
