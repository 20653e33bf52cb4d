import type { Route } from "../http/route.ts";
import { providerKeyRoutes } from "./manage/key-routes.ts";
import { modelRoutes } from "./manage/model-routes.ts";

export const providerRoutes: Route[] = [...providerKeyRoutes, ...modelRoutes];
