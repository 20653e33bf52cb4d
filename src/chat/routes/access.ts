import { type Caller, can, type Membership, requireGrant } from "../../access/caller.ts";
import type { Grant } from "../../access/grants.ts";
import { chooseWorkspace, type InWorkspace, identified } from "../../http/access.ts";
import type { Access, AccessInput } from "../../http/route.ts";
import { isRecord } from "../../platform/json.ts";
import { type Address, locate } from "../address.ts";
import { type SessionStub, sessionAt } from "../stub.ts";

export interface OnSession extends InWorkspace {
  address: Address;
  session: SessionStub;
}

type Naming = Pick<AccessInput<unknown>, "params" | "body" | "request" | "path"> & { query: unknown };

/** The workspace that a request names, if it names one. */
export function namedWorkspace(caller: Caller, input: Naming): Membership | undefined {
  const inFields = [input.body, input.query].some(
    (fields) => isRecord(fields) && typeof fields.workspace_id === "string",
  );
  return inFields || input.request.headers.has("x-workspace-id") ? chooseWorkspace(caller, input) : undefined;
}

/** Finds the session in the path, for a caller with any of the grants. Whose session it is, its object decides. */
export function onSession(grant: Grant, alternative = grant): Access<{ id: string }, OnSession> {
  return {
    credential: "any",
    grant,
    async resolve(input) {
      const identity = identified(input);
      const { caller } = identity;
      const { workspace, address } = await locate(input.db, caller, input.params.id, namedWorkspace(caller, input));
      if (!can(caller, workspace, alternative)) requireGrant(caller, workspace, grant);
      return { ...identity, workspace, address, session: sessionAt(input.env, address.key) };
    },
  };
}
