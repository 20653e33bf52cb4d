import { inWorkspace } from "../http/access.ts";
import { type Route, route } from "../http/route.ts";
import { embeddingsRoute } from "./embeddings.ts";
import { callGateway } from "./gateway.ts";
import { LIMITS } from "./limits.ts";
import { modelRoutes } from "./models.ts";
import { ChatCompletion, ChatRequest } from "./schemas.ts";

export const openaiRoutes: Route[] = [
  route({
    id: "createOpenAIChatCompletion",
    method: "POST",
    path: "/v1/chat/completions",
    summary: "Chat with a model or an application, as OpenAI's clients do",
    body: ChatRequest,
    maxBodyBytes: LIMITS.bodyBytes,
    access: inWorkspace("chats:run"),
    spends: true,
    produces: "events",
    response: ChatCompletion,
    handle: (call) => callGateway(call, call.body),
  }),
  ...modelRoutes,
  embeddingsRoute,
];
