import { and } from "drizzle-orm";
import * as z from "zod";
import { type Caller, findMembership } from "../../access/caller.ts";
import { apiKeys, keyWorkspaces } from "../../access/tables.ts";
import {
  changesOf,
  ListQuery,
  listOf,
  listOrder,
  listWhere,
  NewMetadata,
  toList,
  UpdateMask,
} from "../../http/resource.ts";
import { type Route, route } from "../../http/route.ts";
import { Description } from "../../platform/fields.ts";
import { KeyPath, keysInWorkspace, onKey } from "../authority.ts";
import { revokeKey, rotateKey, updateKey } from "../change.ts";
import { createKey, type KeySettings, type NewKey } from "../create.ts";
import { isLive, type Key, keysOfWorkspace } from "../find.ts";
import { fromVerbs, updatedByVerbs, VerbList } from "../rights.ts";
import { Rotation } from "./native.ts";
import { keyPresenter, presentIssuedKey, presentResourceKey, ResourceKey } from "./resource-key.ts";

const PATH = "/v1/api_keys";

const Spec = z.object({ description: Description.optional(), permissions: VerbList.optional() });

export const NewResourceKey = z.object({ metadata: NewMetadata, spec: Spec.optional() });

const Patch = z.object({ metadata: NewMetadata.partial().optional(), spec: Spec.optional(), updateMask: UpdateMask });

export function wantedKey({ metadata, spec }: z.output<typeof NewResourceKey>): Omit<NewKey, "accountId" | "reach"> {
  return { ...metadata, description: spec?.description, rights: fromVerbs(spec?.permissions) };
}

function changedSettings(key: Key, patch: z.output<typeof Patch>): Partial<KeySettings> {
  const { metadata, spec } = changesOf(patch, {
    metadata: ["name", "externalId", "labels"],
    spec: ["description", "permissions"],
  });
  // Protobuf clients send an empty list for one that they left unset.
  const sent = spec.permissions?.length || patch.updateMask?.includes("spec.permissions");
  const unlabelled = metadata.labels && Object.keys(metadata.labels).length === 0;
  return {
    name: metadata.name ?? undefined,
    externalId: metadata.externalId === "" ? null : metadata.externalId,
    labels: unlabelled ? null : metadata.labels,
    description: spec.description,
    rights: sent ? updatedByVerbs(key.rights, spec.permissions ?? []) : undefined,
  };
}

/** The routes on one key, which are the same under a workspace and under the account. */
export function oneKeyRoutes(path: string, noun: string, through: "workspace" | "account"): Route[] {
  const viewpoint = (caller: Caller, key: Key): string | undefined =>
    through === "workspace" ? key.workspaceIds.find((id) => findMembership(caller, id)) : undefined;
  const one = { path: `${path}/{id}`, params: KeyPath, response: ResourceKey };
  const rotation = (id: string, method: "PUT" | "POST", suffix: string): Route =>
    route({
      ...one,
      id,
      method,
      path: one.path + suffix,
      summary: `Replace the token of a key of the ${through}`,
      access: onKey("keys:update", through),
      body: Rotation.extend({ graceSeconds: Rotation.shape.grace_seconds }),
      handle(call) {
        const { db, caller, key, body } = call;
        const rotate = () => rotateKey(call, "jwt", body.graceSeconds ?? body.grace_seconds);
        return presentIssuedKey(db, key, viewpoint(caller, key), rotate);
      },
    });
  return [
    route({
      ...one,
      id: `get${noun}`,
      method: "GET",
      summary: `Get a key of the ${through}`,
      access: onKey("keys:read", through),
      handle: ({ db, caller, key }) => presentResourceKey(db, key, viewpoint(caller, key)),
    }),
    route({
      ...one,
      id: `update${noun}`,
      method: "PATCH",
      summary: `Change a key of the ${through}`,
      access: onKey("keys:update", through),
      body: Patch,
      async handle(call) {
        const key = await updateKey(call, changedSettings(call.key, call.body));
        return presentResourceKey(call.db, key, viewpoint(call.caller, key));
      },
    }),
    rotation(`rotate${noun}`, "POST", ":rotate"),
    rotation(`rotate${noun}WithPut`, "PUT", "/rotate"),
    route({
      ...one,
      id: `delete${noun}`,
      method: "DELETE",
      summary: `Revoke a key of the ${through}`,
      access: onKey("keys:delete_own", through),
      response: z.object({}),
      handle: (call) => revokeKey(call).then(() => ({})),
    }),
  ];
}

const create = route({
  id: "createWorkspaceKey",
  method: "POST",
  path: PATH,
  summary: "Create a key in the caller's workspace",
  access: keysInWorkspace("keys:create"),
  body: NewResourceKey,
  response: ResourceKey,
  handle({ env, db, caller, workspace, body }) {
    const wanted = { ...wantedKey(body), accountId: workspace.accountId, reach: workspace.id };
    const origin = { userId: caller.userId, createdByKey: caller.keyId, workspaceIds: [workspace.id] };
    return presentIssuedKey(db, origin, workspace.id, () => createKey(env, caller, "jwt", wanted));
  },
});

const list = route({
  id: "listWorkspaceKeys",
  method: "GET",
  path: PATH,
  summary: "List the keys that reach the caller's workspace",
  query: ListQuery,
  access: keysInWorkspace("keys:read"),
  response: listOf(ResourceKey),
  async handle({ db, workspace, query }) {
    const id = keyWorkspaces.keyId;
    const where = and(isLive, listWhere({ id, name: apiKeys.name, externalId: apiKeys.externalId }, query));
    const keys = await keysOfWorkspace(db, workspace.id, {
      where,
      order: listOrder(id, query),
      limit: query.limit + 1,
    });
    const present = await keyPresenter(db, keys, { workspaceId: workspace.id, withInfo: query.includeInfo });
    return toList(keys, query.limit, present);
  },
});

export const workspaceKeyRoutes: Route[] = [create, list, ...oneKeyRoutes(PATH, "WorkspaceKey", "workspace")];
