import { requireGrant } from "../access/caller.ts";
import type { Grant } from "../access/grants.ts";
import { type InWorkspace, inWorkspace } from "../http/access.ts";
import type { Access } from "../http/route.ts";
import { ApiError } from "../platform/errors.ts";

/** For a route that spans a workspace, which a key that is bound to applications must not see whole. */
export function wholeWorkspace(grants: Grant[] = []): Access<unknown, InWorkspace> {
  const access = inWorkspace();
  return {
    ...access,
    async resolve(input) {
      const granted = await access.resolve(input);
      if (granted.caller.applicationIds) {
        throw new ApiError("forbidden", "A key that is bound to applications cannot act on a whole workspace.");
      }
      for (const grant of grants) requireGrant(granted.caller, granted.workspace, grant);
      return granted;
    },
  };
}
