import type { Route } from "../http/route.ts";

export const pluginRoutes: Route[] = [];
