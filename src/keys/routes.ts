import type { Route } from "../http/route.ts";
import { accountKeyRoutes } from "./dialects/account.ts";
import { deviceRoutes } from "./dialects/device.ts";
import { nativeRoutes } from "./dialects/native.ts";
import { workspaceKeyRoutes } from "./dialects/resource.ts";
import { roleRoutes } from "./dialects/role.ts";
import { listAuditLogs } from "./reports/audit.ts";
import { usageRoutes } from "./reports/usage.ts";

export const keyRoutes: Route[] = [
  ...nativeRoutes,
  ...roleRoutes,
  ...deviceRoutes,
  ...workspaceKeyRoutes,
  ...accountKeyRoutes,
  ...usageRoutes,
  listAuditLogs,
];
