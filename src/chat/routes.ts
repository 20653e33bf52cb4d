import type { Route } from "../http/route.ts";
import { sessionRoutes } from "./routes/sessions.ts";
import { socketRoute } from "./routes/socket.ts";
import { turnRoutes } from "./routes/turns.ts";

export const chatRoutes: Route[] = [...turnRoutes, ...sessionRoutes, socketRoute];
