import { eq } from "drizzle-orm";
import * as z from "zod";
import type { Caller } from "../access/caller.ts";
import { changeRights } from "../access/change-rights.ts";
import { users } from "../access/tables.ts";
import { anyCaller, signedIn } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { Name } from "../platform/fields.ts";
import { RoleName } from "./roles.ts";

const Workspace = z.object({ id: z.string(), handle: z.string(), name: z.string(), role: RoleName });

const Me = z
  .object({
    id: z.string().describe("The person's id. A key acts for the person who created it."),
    email: z.string(),
    name: z.string(),
    account_id: z.string(),
    is_account_admin: z.boolean(),
    api_key_id: z.string().nullable(),
    workspace: Workspace.nullable().describe("The one that a request works in when it names none."),
    workspaces: z.array(Workspace),
  })
  .meta({ id: "Me" });

function present(caller: Caller): z.output<typeof Me> {
  const workspaces = caller.workspaces.map(({ id, handle, name, role }) => ({ id, handle, name, role }));
  return {
    id: caller.userId,
    email: caller.email,
    name: caller.name,
    account_id: caller.accountId,
    is_account_admin: caller.managedAccountIds.includes(caller.accountId),
    api_key_id: caller.keyId,
    workspace: workspaces.find(({ id }) => id === caller.defaultWorkspaceId) ?? null,
    workspaces,
  };
}

const get = route({
  id: "getMe",
  method: "GET",
  path: "/api/v1/auth/me",
  summary: "Describe the caller",
  access: anyCaller,
  response: Me,
  handle: ({ caller }) => present(caller),
});

const update = route({
  id: "updateMe",
  method: "PATCH",
  path: "/api/v1/auth/me",
  summary: "Change your name",
  access: signedIn,
  body: z.object({ name: Name }),
  response: Me,
  async handle({ env, db, caller, body }) {
    await changeRights(env, [`user:${caller.userId}`], () =>
      db.update(users).set(body).where(eq(users.id, caller.userId)),
    );
    return present({ ...caller, ...body });
  },
});

export const meRoutes: Route[] = [get, update];
