import type { Route } from "../http/route.ts";
import { baseRoutes } from "./routes/bases.ts";
import { documentRoutes } from "./routes/documents.ts";

export const knowledgeRoutes: Route[] = [...baseRoutes, ...documentRoutes];
