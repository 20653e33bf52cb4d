import type { Client } from "../support/client.ts";
import type { Product } from "../support/product.ts";

export type Person = Awaited<ReturnType<Product["signUp"]>>;

/** A new user who has joined the inviter's workspace in this role. */
export async function member(product: Product, inviter: Person, role: string): Promise<Person> {
  const { token } = await inviter.data("POST", `/api/v1/workspaces/${inviter.workspace.id}/invitations`, { role });
  return product.signUp({ invitation: token });
}

/** A client that holds a new native key. */
export async function nativeKey(product: Product, by: Client, fields: object = {}) {
  const record = await by.data("POST", "/api/v1/api-keys", { name: "Key", rate_limit: 100_000, ...fields });
  return Object.assign(product.client(record.key), { id: record.id as string, record });
}

/** A client that holds a new account key. */
export async function accountKey(product: Product, by: Client, initialWorkspaceIds: string[] = [], spec: object = {}) {
  const body = { metadata: { name: "Account key" }, spec, initialWorkspaceIds };
  const record = await by.data("POST", "/v1/account/api_keys", body);
  return Object.assign(product.client(record.spec.token), { id: record.metadata.id as string, record });
}

export async function statusOf(client: Client, method = "GET", path = "/api/v1/auth/me", body?: unknown) {
  return (await client.send(method, path, body)).status;
}

export function tally(statuses: number[]): Record<number, number> {
  const counts: Record<number, number> = {};
  for (const status of statuses) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}
