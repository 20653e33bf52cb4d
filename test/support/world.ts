import { member } from "../keys/support.ts";
import { Base } from "../knowledge/base.ts";
import { execute, pluginWith } from "../plugins/support.ts";
import { chain, create, end, node } from "../workflow/support.ts";
import type { Product } from "./product.ts";
import { MODEL, type Provider } from "./provider.ts";

export type World = Awaited<ReturnType<typeof makeWorld>>;

export const GRAPH = chain(end({ answer: "yes" }));
export const SECRET_VALUE = "a-made-up-workspace-secret";

/** A new tenant that has one of everything, made through the public API. */
export async function makeWorld(product: Product, provider: Provider) {
  const owner = await product.signUp();
  const workspace = `/api/v1/workspaces/${owner.workspace.id}`;
  const post = (path: string, body: object = {}) => owner.data("POST", path, body);
  const first = async (path: string) => (await owner.data("GET", path)).items[0];

  const providerKey = await provider.addTo(owner);
  const model = await first(`/v1/workspaces/${owner.workspace.id}/models?aiProviderKeyId=${providerKey.metadata.id}`);
  const base = await Base.create(owner);
  const document = await base.upload("leave.md", "# Leave\n\nEveryone gets 28 days of paid leave.\n");
  const application = await post("/api/v1/applications", {
    name: "Support",
    type: "chat",
    model: MODEL,
    knowledge_base_ids: [base.id],
  });
  const turn = await post("/api/v1/chat/completions", { application_id: application.id, message: "How much leave?" });
  const workflow = await create(owner, GRAPH);
  await post(`/api/v1/workflows/${workflow.id}/publish`);
  const asking = await create(owner, chain(node("ask", "human_input")));
  const execution = await post(`/api/v1/workflows/${asking.id}/execute`);
  const trigger = await post(`/api/v1/workflows/${workflow.id}/triggers`, { type: "webhook" });
  const plugin = await pluginWith(owner, "return 1;");
  const channelApp = await post("/api/v1/applications", { name: "Bot", type: "channel", model: MODEL });
  const channel = await post("/api/v1/channels", {
    application_id: channelApp.id,
    type: "webhook",
    reply_url: `${provider.url}/replies`,
  });
  const key = await post("/api/v1/api-keys", { name: "Native" });
  const roleKey = await post(`${workspace}/api-keys`, { name: "Role", role: "viewer" });
  const workspaceKey = await post("/v1/api_keys", { metadata: { name: "Workspace" } });
  const accountKey = await post("/v1/account/api_keys", {
    metadata: { name: "Account" },
    initialWorkspaceIds: [owner.workspace.id],
  });
  const device = await product.client().data("POST", "/api/v1/agent/auth/requests", { agentName: "Script" });
  const colleague = await member(product, owner, "editor");
  const invitation = await post(`${workspace}/invitations`, { role: "viewer" });
  const secret = await post(`${workspace}/secrets`, { name: "TOKEN", value: SECRET_VALUE, hosts: ["127.0.0.1"] });

  /** By the path's segment before the parameter, else by the parameter's name. */
  const ids = {
    workspace_id: owner.workspace.id,
    app_id: application.id,
    applications: application.id,
    sessions: turn.session_id,
    session_id: turn.session_id,
    knowledge: base.id,
    knowledge_base_id: base.id,
    documents: document.id,
    file: document.id,
    chunks: (await base.chunks(document))[0].chunk_id,
    workflows: workflow.id,
    versions: "1",
    executions: execution.execution_id,
    request_id: execution.pending_inputs[0].request_id,
    triggers: trigger.id,
    hooks: trigger.id,
    plugins: plugin.id,
    execution_id: (await execute(owner, plugin)).execution_id,
    channels: channel.id,
    model: MODEL,
    models: model.metadata.id,
    ai_provider_keys: providerKey.metadata.id,
    "api-keys": key.id,
    roleKey: roleKey.apiKey.id,
    api_keys: workspaceKey.metadata.id,
    accountKey: accountKey.metadata.id,
    user_code: device.userCode,
    user_id: colleague.user.id,
    invitations: invitation.id,
    token: invitation.token,
    secrets: secret.id,
    notifications: (await first("/api/v1/notifications"))?.id ?? "none",
  };

  function idFor(template: string, segment: string, name: string): string {
    if (template.startsWith("/ws/notifications")) return owner.user.id;
    if (name !== "id" && name in ids) return ids[name];
    if (template.startsWith("/v1/account/api_keys")) return ids.accountKey;
    if (template.startsWith("/api/v1/workspaces/") && segment === "api-keys") return ids.roleKey;
    if (!(segment in ids)) throw new Error(`The world has nothing for {${name}} in ${template}.`);
    return ids[segment];
  }

  return {
    owner,
    colleague,
    base,
    ids,
    made: { application, channelApp, channel, trigger, key, roleKey, workspaceKey, accountKey, device },
    /** An OpenAPI path, aimed at this tenant's own things. */
    path: (template: string) =>
      template.replace(/\{(\w+)\}/g, (_, name, at) => idFor(template, template.slice(0, at).split("/").at(-2), name)),
  };
}
