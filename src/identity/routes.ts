import type { Route } from "../http/route.ts";
import { accountRoutes } from "./accounts.ts";
import { authRoutes } from "./auth.ts";
import { invitationRoutes } from "./invitations.ts";
import { meRoutes } from "./me.ts";
import { memberRoutes } from "./members.ts";
import { ssoRoutes } from "./sso.ts";
import { workspaceRoutes } from "./workspaces.ts";

export const identityRoutes: Route[] = [
  ...authRoutes,
  ...ssoRoutes,
  ...meRoutes,
  ...workspaceRoutes,
  ...memberRoutes,
  ...invitationRoutes,
  ...accountRoutes,
];
