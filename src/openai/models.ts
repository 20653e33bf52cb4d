import { eq } from "drizzle-orm";
import * as z from "zod";
import { can, reachesApplication, requireGrant } from "../access/caller.ts";
import { applications } from "../applications/tables.ts";
import { type InWorkspace, inWorkspace } from "../http/access.ts";
import { type Call, type Route, route } from "../http/route.ts";
import { enabledModels } from "../providers/load.ts";
import { modelNotFound } from "./direct.ts";
import { APPLICATION_PREFIX, ModelName } from "./schemas.ts";

const Model = z
  .object({ id: z.string(), object: z.literal("model"), created: z.number(), owned_by: z.string() })
  .meta({ id: "Model" });
type Model = z.infer<typeof Model>;

export const modelRoutes: Route[] = [
  route({
    id: "listModels",
    method: "GET",
    path: "/v1/models",
    summary: "List the models and applications that a chat completion may name",
    access: inWorkspace(),
    response: z.object({ object: z.literal("list"), data: z.array(Model) }),
    handle: async (call) => ({
      object: "list" as const,
      data: (await reachableModels(call)).map(({ model }) => model),
    }),
  }),
  route({
    id: "getModel",
    method: "GET",
    path: "/v1/models/{model}",
    summary: "Get a model or an application",
    description: "A slash in the name is written `%2F`.",
    params: z.object({ model: ModelName }),
    access: inWorkspace(),
    response: Model,
    async handle(call) {
      const name = call.params.model;
      const found = (await reachableModels(call)).find(({ model, alias }) => model.id === name || alias === name);
      if (found) return found.model;
      throw modelNotFound(`The model '${name}' does not exist.`);
    },
  }),
];

/** Whoever may chat may learn what with, even without the right to read providers or applications. */
async function reachableModels(call: Call & InWorkspace): Promise<{ model: Model; alias?: string }[]> {
  const { env, db, caller, workspace } = call;
  const chats = can(caller, workspace, "chats:run");
  const seesModels = chats || can(caller, workspace, "providers:read");
  const seesApplications = chats || can(caller, workspace, "applications:read");
  if (!seesModels && !seesApplications) requireGrant(caller, workspace, "chats:run");
  const { id, name, createdAt } = applications;
  const [models, apps] = await Promise.all([
    seesModels && caller.applicationIds === null ? enabledModels(env, workspace.id) : [],
    seesApplications
      ? db.select({ id, name, createdAt }).from(applications).where(eq(applications.workspaceId, workspace.id))
      : [],
  ]);
  return [
    ...apps
      .filter((app) => reachesApplication(caller, app.id))
      .map((app) => ({
        model: present(APPLICATION_PREFIX + app.name, "edgewise", app.createdAt),
        alias: APPLICATION_PREFIX + app.id,
      })),
    ...models.map((model) => ({ model: present(model.name, model.vendor, model.createdAt) })),
  ];
}

function present(id: string, owner: string, createdAt: number): Model {
  return { id, object: "model", created: Math.floor(createdAt / 1000), owned_by: owner };
}
