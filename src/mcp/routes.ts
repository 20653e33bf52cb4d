import type { Route } from "../http/route.ts";

export const mcpRoutes: Route[] = [];
