import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { reachesApplication, requireDelete } from "../access/caller.ts";
import type { Grant } from "../access/grants.ts";
import { anyone, type InWorkspace, identified, inWorkspace, onResource } from "../http/access.ts";
import { type Access, type Route, route } from "../http/route.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Deleted } from "../platform/fields.ts";
import { Id } from "../platform/ids.ts";
import { PageQuery, pageOf, toPage } from "../platform/pages.ts";
import { listApplications } from "./list.ts";
import { type Application, findApplication, withDefaults } from "./load.ts";
import { createApplication, deleteApplication, updateApplication } from "./manage.ts";
import { ApplicationChanges, ApplicationView, NewApplication, present } from "./schemas.ts";

const PATH = "/api/v1/applications";
const ById = z.object({ id: Id });
const workspace_id = z.string().optional();

/** To a key that is bound to other applications, this one does not exist. */
function onApplication(grant: Grant): Access<{ id: string }, InWorkspace & { resource: Application }> {
  const access = onResource(grant, "Application", (db, { id }: { id: string }) => findApplication(db, id));
  return {
    ...access,
    resolve(input) {
      if (!reachesApplication(identified(input).caller, input.params.id)) throw notFound("Application");
      return access.resolve(input);
    },
  };
}

/** Through these a bound key could use the plugins, workflows, secrets and documents that it is kept from. */
function requireSameReach({ workflowId, config }: Application, changes: ApplicationChanges): void {
  const { workflow_id, knowledge_base_ids = [], tools = [] } = changes;
  const widens =
    (workflow_id && workflow_id !== workflowId) ||
    knowledge_base_ids.some((id) => !config.knowledge_base_ids.includes(id)) ||
    tools.some((tool) => !config.tools.some((held) => isDeepStrictEqual(held, tool)));
  if (!widens) return;
  throw new ApiError(
    "forbidden",
    "A key that is bound to applications cannot add or change their tools, knowledge bases or workflow.",
  );
}

export const applicationRoutes: Route[] = [
  route({
    id: "createApplication",
    method: "POST",
    path: PATH,
    summary: "Create an application",
    body: NewApplication.extend({ workspace_id }),
    access: inWorkspace("applications:create"),
    response: ApplicationView,
    status: 201,
    async handle(call) {
      if (call.caller.applicationIds) {
        throw new ApiError("forbidden", "A key that is bound to applications cannot create another.");
      }
      return present(await createApplication(call, call.body));
    },
  }),
  route({
    id: "listApplications",
    method: "GET",
    path: PATH,
    summary: "List applications",
    query: PageQuery.extend({ workspace_id, type: ApplicationChanges.shape.type }),
    access: inWorkspace("applications:read"),
    response: pageOf(ApplicationView),
    async handle({ db, caller, workspace, query }) {
      const rows = await listApplications(db, caller, workspace.id, { ...query, limit: query.limit + 1 });
      return toPage(rows, query.limit, (row) => present(withDefaults(row)));
    },
  }),
  route({
    id: "getApplication",
    method: "GET",
    path: `${PATH}/{id}`,
    summary: "Get an application",
    params: ById,
    access: onApplication("applications:read"),
    response: ApplicationView,
    handle: ({ resource }) => present(resource),
  }),
  route({
    id: "updateApplication",
    method: "PATCH",
    path: `${PATH}/{id}`,
    summary: "Change an application",
    description:
      "Fields left out stay as they are, inside `memory`, `context` and `tree` too. A list is replaced whole.",
    params: ById,
    body: ApplicationChanges,
    access: onApplication("applications:update"),
    response: ApplicationView,
    async handle(call) {
      if (call.caller.applicationIds) requireSameReach(call.resource, call.body);
      return present(await updateApplication(call, call.resource, call.body));
    },
  }),
  route({
    id: "deleteApplication",
    method: "DELETE",
    path: `${PATH}/{id}`,
    summary: "Delete an application",
    params: ById,
    access: onApplication("applications:delete_own"),
    response: Deleted,
    async handle(call) {
      requireDelete(call.caller, call.workspace, "applications", call.resource);
      await deleteApplication(call, call.resource);
      return { id: call.resource.id, deleted: true as const };
    },
  }),
  route({
    id: "getPublicApplication",
    method: "GET",
    path: "/api/v1/public/applications/{id}",
    summary: "Get a public application's name and description, without a credential",
    params: ById,
    access: anyone,
    response: ApplicationView.pick({ id: true, name: true, description: true }).meta({ id: "PublicApplication" }),
    async handle({ db, params }) {
      const application = await findApplication(db, params.id);
      if (!application?.isPublic || !application.publicAccess) throw notFound("Application");
      return { id: application.id, name: application.name, description: application.description };
    },
  }),
];
