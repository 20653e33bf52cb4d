import type { Route } from "../http/route.ts";
import { accountKeyRoutes } from "./dialects/account.ts";
import { nativeRoutes } from "./dialects/native.ts";
import { workspaceKeyRoutes } from "./dialects/resource.ts";
import { roleRoutes } from "./dialects/role.ts";

export const keyRoutes: Route[] = [...nativeRoutes, ...roleRoutes, ...workspaceKeyRoutes, ...accountKeyRoutes];
