import { beforeAll, describe, expect, it } from "vitest";
import { WebSocket } from "ws";
import { accountKey, member, nativeKey } from "../keys/support.ts";
import type { Client } from "../support/client.ts";
import { operationsOf } from "../support/operations.ts";
import { sampleFor } from "../support/samples.ts";
import { Socket } from "../support/socket.ts";
import { useProduct, useProvider } from "../support/use.ts";
import { makeWorld, type World } from "../support/world.ts";

// Every operation of the OpenAPI document is aimed at one tenant by callers who must not get through. The exceptions
// are listed here, and not read from the routes, so that a new route is held to be private until it is added.

/** Open to all, or to whoever holds a secret that the path or the body carries. */
const PUBLIC = [
  ...["getHealth", "getSystemHealth", "getOpenApi", "openMcpStream", "getPublicApplication"],
  ...["getSignInOptions", "register", "login", "refreshLogin", "startSso", "finishSso", "getInvitation"],
  ...["startDeviceLogin", "getDeviceLogin", "exchangeDeviceCode", "openPluginDebugSocket"],
];

/** About the caller, and not about a workspace. */
const PERSONAL = [
  ...["getMe", "updateMe", "logout", "changePassword", "unlinkSso", "whoami", "acceptInvitation", "denyDeviceLogin"],
  ...[
    "listWorkspaces",
    "listResourceWorkspaces",
    "createWorkspace",
    "getSocketStats",
    "listNodeTypes",
    "previewSchedule",
  ],
  ...["listNotifications", "markNotificationRead", "markAllNotificationsRead"],
];

/** Not a GET, yet changes nothing. */
const READS = ["searchKnowledgeBase", "validateWorkflow", "sendMcpMessage"];

/** A GET that reading alone does not allow. */
const PRIVILEGED = [
  ...["getApiKey", "getApiKeyStats", "listApiKeyLogs", "getWorkspaceKey", "listSecrets", "getSecret", "listAuditLogs"],
  ...["listAccountKeys", "getAccountKey", "listKeyWorkspaces", "listProfiles", "listAccountAdmins", "listInvitations"],
  ...["getBackupPage", "downloadBackupFile", "openNotificationSocket"],
];

/** Every member lists keys, but no read-only key does. A key reads its creator's conversations, but no colleague does. */
const KEY_LISTS = ["listApiKeys", "listRoleKeys", "listWorkspaceKeys"];
const CONVERSATION = ["getChatSession", "listChatMessages", "streamChatEvents", "connectChatSocket"];

const product = useProduct();
const provider = useProvider();

let world: World;
let operations: Awaited<ReturnType<typeof operationsOf>>["operations"];
beforeAll(async () => {
  world = await makeWorld(product, provider);
  ({ operations } = await operationsOf(product));
});

type Operation = (typeof operations)[number];
const isIn = (list: string[], { id }: Operation) => list.includes(id.replace(/WithPut$/, ""));
const guarded = () => operations.filter((operation) => !isIn([...PUBLIC, ...PERSONAL], operation));

/** The status of a request that the owner could make. A socket that is closed for its credential counts as 403. */
async function attempt(client: Client, operation: Operation, named: boolean): Promise<number> {
  const { path, body } = sampleFor(operation, world, provider);
  const headers = named ? { "x-workspace-id": world.ids.workspace_id } : {};
  if (operation["x-produces"] === "socket") {
    const authorization = client.token && { authorization: `Bearer ${client.token}` };
    const socket = await Socket.open(`${product.url}${path}?last_event_id=0`, {
      headers: { ...headers, ...authorization },
    });
    if (socket.ws.readyState === WebSocket.OPEN) socket.send({ type: "ping" });
    await socket.until("pong").catch(() => {});
    await socket.close();
    if ((await socket.closed).code === 1008) return 403;
    // Any name opens a chat socket, in the caller's own workspace or as a visitor. Only the tenant's has a past.
    return operation.id !== "connectChatSocket" || socket.messages.some(({ event_id }) => event_id) ? 200 : 404;
  }
  const response = await client.fetch(operation.method, path, body, { headers });
  await response.body?.cancel();
  return response.status;
}

/** The operations whose status is not one of these, each with the status that it had. */
async function others(statuses: number[], client: Client, walked: Operation[], named = true) {
  expect(walked.length).toBeGreaterThan(10);
  const found = [];
  for (const operation of walked) {
    const status = await attempt(client, operation, named);
    if (!statuses.includes(status)) found.push(`${operation.id}: ${operation.method} ${operation.path} gave ${status}`);
  }
  return found;
}

async function keyWithNoWorkspace() {
  const key = await accountKey(product, world.owner);
  await world.owner.data("PATCH", `/api/v1/api-keys/${key.id}`, { rate_limit: 100_000 });
  return key;
}

describe("every route", () => {
  it("that is listed as an exception exists", () => {
    const listed = [...PUBLIC, ...PERSONAL, ...READS, ...PRIVILEGED, ...KEY_LISTS, ...CONVERSATION];
    expect(listed.filter((id) => !operations.some((operation) => operation.id === id))).toEqual([]);
  });

  it("refuses nobody", async () => {
    const walked = operations.filter((operation) => !isIn(PUBLIC, operation));
    expect(await others([401, 403], product.client(), walked)).toEqual([
      expect.stringMatching(/^connectChatSocket.*404$/),
    ]);
  });

  it.each([
    ["another tenant", () => product.signUp()],
    ["another tenant's key", async () => nativeKey(product, await product.signUp())],
    ["a key with no workspace", keyWithNoWorkspace],
  ])("refuses %s, whether the workspace or only a thing in it is named", async (_, make) => {
    const client = await make();
    const aimed = guarded().filter(({ path }) => path.includes("{"));
    const found = [
      await others([401, 403, 404], client, guarded()),
      await others([401, 403, 404], client, aimed, false),
    ];
    expect(found).toEqual([[], []]);
  });

  it.each([
    ["a viewer", () => member(product, world.owner, "viewer"), CONVERSATION],
    ["a read-only key", () => nativeKey(product, world.owner, { scopes: ["read"] }), KEY_LISTS],
  ])("lets %s read, and nothing else", async (_, make, hidden) => {
    const client = await make();
    const isRead = (operation: Operation) =>
      (operation.method === "GET" && !isIn([...PRIVILEGED, ...hidden], operation)) || isIn(READS, operation);
    const rest = guarded().filter((operation) => !isRead(operation));
    const found = [await others([200], client, guarded().filter(isRead)), await others([401, 403], client, rest)];
    expect(found).toEqual([[], []]);
  });
});
