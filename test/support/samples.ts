import { PASSWORD } from "./product.ts";
import { MODEL, PROVIDER_SECRET, type Provider } from "./provider.ts";
import { GRAPH, type World } from "./world.ts";

/** A request that the world's owner may make to this operation: its path, with a query, and its body. */
export function sampleFor(operation: { id: string; path: string; requestBody?: object }, world: World, at: Provider) {
  const id = operation.id.replace(/WithPut$/, "");
  const query = id === "previewSchedule" ? "?cron=0+9+*+*+*" : "";
  return { path: world.path(operation.path) + query, body: operation.requestBody && (bodies(world, at)[id] ?? {}) };
}

function bodies({ ids, made, owner }: World, provider: Provider): Record<string, object> {
  const name = `n${crypto.randomUUID().slice(0, 8)}`;
  const messages = [{ role: "user", content: "Hello" }];
  const documents = [{ name: `${name}.txt`, text: "The office opens at nine." }];
  const spec = { provider: "AI_PROVIDER_OPENAI_COMPATIBLE", apiKey: PROVIDER_SECRET, baseUrl: `${provider.url}/v1` };
  const renamed = [
    "Application",
    "KnowledgeBase",
    "Workflow",
    "Trigger",
    "Plugin",
    "Channel",
    "ApiKey",
    "Me",
    "Workspace",
  ];
  return {
    ...Object.fromEntries(renamed.map((thing) => [`update${thing}`, { name }])),
    createChatCompletion: { application_id: ids.applications, message: "Hello" },
    answerChatInput: { values: {} },
    createChatSession: { application_id: ids.applications },
    updateChatSession: { title: name },
    createApplication: { name, type: "chat" },
    createKnowledgeBase: { name },
    searchKnowledgeBase: { query: "leave" },
    addDocuments: { documents },
    replaceDocument: { documents },
    createWorkflow: { name, graph: GRAPH },
    validateWorkflow: { graph: GRAPH },
    answerExecutionInput: { values: {} },
    createTrigger: { type: "schedule", cron: "0 9 1 1 *" },
    createPlugin: { name, code: "export function run() { return 1; }", tools: [{ name: "run" }] },
    executePlugin: { tool_name: "run" },
    createChannel: { application_id: made.channelApp.id, type: "webhook", reply_url: `${provider.url}/replies` },
    receiveChannelEvent: { conversation_id: "c", text: "Hello" },
    createOpenAIChatCompletion: { model: MODEL, messages },
    createApplicationChatCompletion: { messages },
    createEmbeddings: { model: MODEL, input: "Hello" },
    sendMcpMessage: { jsonrpc: "2.0", id: 1, method: "tools/list" },
    createProviderKey: { metadata: { name }, spec: { ...spec, models: [MODEL] } },
    updateProviderKey: { metadata: { name } },
    applyBundle: {
      bundleKey: name,
      bundle: { format: "edgewise.bundle", version: 1, applications: [{ name, type: "chat" }] },
    },
    createApiKey: { name },
    createRoleKey: { name, role: "viewer" },
    startDeviceLogin: { agentName: name },
    approveDeviceLogin: { workspaceHandle: owner.workspace.handle },
    exchangeDeviceCode: { deviceCode: made.device.deviceCode },
    createWorkspaceKey: { metadata: { name } },
    updateWorkspaceKey: { metadata: { name } },
    createAccountKey: { metadata: { name } },
    updateAccountKey: { metadata: { name } },
    grantKeyWorkspace: { workspaceId: ids.workspace_id },
    register: { email: `${name}@example.com`, password: PASSWORD },
    login: { email: owner.user.email, password: PASSWORD },
    refreshLogin: { refresh_token: owner.login.refresh_token },
    changePassword: { current_password: PASSWORD, new_password: `${PASSWORD}!` },
    resetPassword: { operator_token: "not-the-token", email: owner.user.email, new_password: PASSWORD },
    finishSso: { flow: "none", callback_url: `${provider.url}/callback` },
    createWorkspace: { name },
    setMemberRole: { role: "viewer" },
    createInvitation: { role: "viewer" },
    createSecret: { name, value: "another-made-up-secret", hosts: ["127.0.0.1"] },
    updateSecret: { value: "another-made-up-secret" },
  };
}
