import * as z from "zod";
import { findMembership } from "../access/caller.ts";
import { type FoundApplication, findApplication, findApplicationByName } from "../applications/load.ts";
import { type InWorkspace, inWorkspace, onResource } from "../http/access.ts";
import { type Access, type Route, route } from "../http/route.ts";
import { Id, parseId } from "../platform/ids.ts";
import { isRecord } from "../platform/json.ts";
import { askApplication } from "./application.ts";
import { modelNotFound } from "./direct.ts";
import { embeddingsRoute } from "./embeddings.ts";
import { callGateway } from "./gateway.ts";
import { LIMITS } from "./limits.ts";
import { modelRoutes } from "./models.ts";
import { APPLICATION_PREFIX, ChatCompletion, ChatRequest } from "./schemas.ts";

const mayChat = inWorkspace("chats:run");
const COMPLETION = {
  maxBodyBytes: LIMITS.bodyBytes,
  spends: true,
  produces: "events",
  response: ChatCompletion,
} as const;

/** An application's id decides its workspace, as any id does. A name is looked up in the request's workspace. */
const onModel: Access<unknown, InWorkspace & { application?: FoundApplication }> = {
  ...mayChat,
  async resolve(input) {
    const model = isRecord(input.body) ? input.body.model : undefined;
    if (typeof model !== "string" || !model.startsWith(APPLICATION_PREFIX)) return mayChat.resolve(input);
    const reference = model.slice(APPLICATION_PREFIX.length);
    const id = parseId(reference);
    const byId = id ? await findApplication(input.db, id) : undefined;
    if (byId && input.identity && findMembership(input.identity.caller, byId.workspaceId)) {
      return {
        ...(await mayChat.resolve({ ...input, params: { workspace_id: byId.workspaceId } })),
        application: byId,
      };
    }
    const granted = await mayChat.resolve(input);
    const application = await findApplicationByName(input.db, granted.workspace.id, reference);
    if (!application) throw modelNotFound("No application of this workspace has this id or name.");
    return { ...granted, application };
  },
};

export const openaiRoutes: Route[] = [
  route({
    ...COMPLETION,
    id: "createOpenAIChatCompletion",
    method: "POST",
    path: "/v1/chat/completions",
    summary: "Chat with a model or an application, as OpenAI's clients do",
    description: "For an application, an `X-Session-Id` header keeps the history on the server.",
    body: ChatRequest,
    access: onModel,
    handle: (call) =>
      call.application ? askApplication(call, call.application, call.body) : callGateway(call, call.body),
  }),
  route({
    ...COMPLETION,
    id: "createApplicationChatCompletion",
    method: "POST",
    path: "/api/v1/chat/{app_id}/chat/completions",
    summary: "Chat with one application, as OpenAI's clients do",
    description: "For clients that take a base URL and always send their own model name.",
    params: z.object({ app_id: Id }),
    body: ChatRequest.extend({ model: z.string().nullish().describe("Ignored.") }),
    access: onResource("chats:run", "Application", (db, { app_id }: { app_id: string }) => findApplication(db, app_id)),
    handle: (call) =>
      askApplication(call, call.resource, { ...call.body, model: APPLICATION_PREFIX + call.resource.name }),
  }),
  ...modelRoutes,
  embeddingsRoute,
];
