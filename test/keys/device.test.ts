import { describe, expect, it } from "vitest";
import { useProduct } from "../support/use.ts";
import { member, nativeKey, statusOf } from "./support.ts";

const product = useProduct();
const PATH = "/api/v1/agent/auth";

async function ask(fields: object = {}) {
  const device = product.client();
  const request = await device.data("POST", `${PATH}/requests`, { agentName: "Terminal", ...fields });
  const exchange = () => device.data("POST", `${PATH}/exchange`, { deviceCode: request.deviceCode });
  return { ...request, path: `${PATH}/requests/${request.userCode}`, exchange };
}

describe("device login", () => {
  it("gives an approved device its key exactly once, however many ask at a time", async () => {
    const owner = await product.signUp();
    const request = await ask({ role: "viewer", agentDescription: "Reads things" });
    expect(request.verificationUriComplete).toBe(`${product.url}/device?code=${request.userCode}`);
    expect(await request.exchange()).toEqual({ status: "pending" });
    const shown = await owner.send("GET", `${PATH}/requests/${request.userCode.toLowerCase().replace("-", "")}`);
    expect(shown.body).toMatchObject({ agentName: "Terminal", role: "viewer", status: "pending" });
    expect(shown.text).not.toContain(request.deviceCode);

    await owner.data("POST", `${request.path}/approve`, { workspaceHandle: owner.workspace.handle });
    const replies = await Promise.all(Array.from({ length: 6 }, request.exchange));
    expect(replies.map(({ status }) => status).sort()).toEqual(["approved", ...Array(5).fill("expired")]);
    const { workspace, apiKey } = replies.find(({ status }) => status === "approved");
    expect([workspace, apiKey.apiKey.role]).toEqual([owner.workspace, "viewer"]);
    expect(await statusOf(product.client(apiKey.key), "GET", "/api/v1/applications")).toBe(200);
    expect((await owner.data("GET", "/api/v1/api-keys")).items).toHaveLength(2);
  });

  it("cannot be approved once denied or expired", async () => {
    const owner = await product.signUp();
    const [denied, expired] = [await ask(), await ask()];
    await owner.data("POST", `${denied.path}/deny`);
    await product.sql(
      "update device_logins set expires_at = expires_at - 900001 where user_code = ?",
      expired.userCode,
    );
    for (const { path } of [denied, expired]) {
      expect(await statusOf(owner, "POST", `${path}/approve`, { workspaceHandle: owner.workspace.handle })).toBe(409);
    }
    expect([await denied.exchange(), await expired.exchange()]).toEqual([{ status: "denied" }, { status: "expired" }]);
    expect(await statusOf(product.client(), "POST", `${PATH}/exchange`, { deviceCode: denied.userCode })).toBe(404);
  });

  it("is approved only by a person who holds the rights, and still does when the key is collected", async () => {
    const owner = await product.signUp();
    const editor = await member(product, owner, "editor");
    const request = await ask();
    const body = { workspaceHandle: owner.workspace.handle };
    const approve = [`${request.path}/approve`, body] as const;
    expect(await statusOf(await nativeKey(product, owner), "POST", ...approve)).toBe(401);
    expect(await statusOf(await product.signUp(), "POST", ...approve)).toBe(404);
    expect(await statusOf(editor, "POST", ...approve)).toBe(403);
    expect(await statusOf(editor, "POST", approve[0], { ...body, role: "editor" })).toBe(200);
    await owner.data("PUT", `/api/v1/workspaces/${owner.workspace.id}/members/${editor.user.id}/role`, {
      role: "viewer",
    });
    expect(await request.exchange()).toEqual({ status: "denied" });
  });
});
