import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { exportJWK, generateKeyPair } from "jose";
import Provider from "oidc-provider";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { nativeKey, statusOf } from "../keys/support.ts";
import type { Client } from "../support/client.ts";
import { PASSWORD } from "../support/product.ts";
import { useProduct } from "../support/use.ts";

const CLIENT_SECRET = "a-made-up-client-secret";
const SSO = "/api/v1/auth/sso";

const server = createServer();
let issuer = "";
beforeAll(async () => {
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
afterAll(() => void server.close().closeAllConnections());

const settings = () => ({
  OIDC_ISSUER: issuer,
  OIDC_CLIENT_ID: "edgewise",
  OIDC_CLIENT_SECRET: CLIENT_SECRET,
  OIDC_NAME: "Acme",
});
const product = useProduct(() => ({ settings: settings() }));

/** A subject's email address is the part before any `#`, so that two subjects can claim the same one. */
beforeAll(async () => {
  const { privateKey } = await generateKeyPair("RS256", { extractable: true });
  const provider = new Provider(issuer, {
    clients: [{ client_id: "edgewise", client_secret: CLIENT_SECRET, redirect_uris: [`${product.url}/sso`] }],
    jwks: { keys: [await exportJWK(privateKey)] },
    cookies: { keys: ["a-made-up-cookie-key"] },
    claims: { email: ["email"], profile: ["name"] },
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: 60, Grant: 60, IdToken: 60, Interaction: 60, Session: 60 },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: sub.split("#")[0], name: "From Acme" }) }),
  });
  const serve = provider.callback();
  server.on("request", async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return serve(request, response);
    const accountId = request.headers["x-person"] as string;
    if (!accountId) return provider.interactionFinished(request, response, { error: "access_denied" });
    const grant = new provider.Grant({ accountId, clientId: "edgewise" });
    grant.addOIDCScope("openid email profile");
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
});

/** Goes through the provider as a browser would, and stops at the address that it comes back to. */
async function visit(person: string, client: Client = product.client(), body: object = {}) {
  const { url, flow } = await client.data("POST", `${SSO}/start`, body);
  const cookies = new Map<string, string>();
  let address: string = url;
  while (address.startsWith(issuer)) {
    const headers = { cookie: [...cookies.values()].join("; "), "x-person": person };
    const response = await fetch(address, { headers, redirect: "manual" });
    for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
    if (!response.headers.has("location")) throw new Error(await response.text());
    address = new URL(response.headers.get("location"), address).href;
  }
  return { flow, callback_url: address };
}

const finish = (attempt: object, client: Client = product.client()) => client.send("POST", `${SSO}/finish`, attempt);

describe("single sign-on", () => {
  it("creates a user the first time, and finds the same one later", async () => {
    expect(await product.client().data("GET", "/api/v1/auth/options")).toMatchObject({ sso: true, sso_name: "Acme" });
    const first = (await finish(await visit("Grace@example.com"))).body.data;
    expect(first.user).toMatchObject({ email: "grace@example.com", name: "From Acme" });
    const again = (await finish(await visit("Grace@example.com"))).body.data;
    const grace = product.client(again.access_token);
    expect((await grace.data("GET", "/api/v1/auth/me")).id).toBe(first.user.id);
    expect(
      await statusOf(product.client(), "POST", "/api/v1/auth/login", { email: "grace@example.com", password: "" }),
    ).toBe(401);
    expect(await statusOf(grace, "DELETE", SSO)).toBe(409);
    expect(await statusOf(grace, "POST", "/api/v1/auth/password", { new_password: PASSWORD })).toBe(200);
  });

  it("grants nothing by email, and links only for the user who is signed in", async () => {
    const [user, other] = [await product.signUp(), await product.signUp()];
    const subject = `${user.user.email}#1`;
    expect((await finish(await visit(subject))).status).toBe(409);
    expect(await statusOf(await nativeKey(product, user), "POST", `${SSO}/start`)).toBe(403);

    const linking = await visit(subject, user);
    expect([(await finish(linking)).status, (await finish(linking, other)).status]).toEqual([403, 403]);
    expect((await finish(linking, user)).status).toBe(200);
    expect((await finish(await visit(subject))).body.data.user.id).toBe(user.user.id);
    expect((await finish(await visit(`${user.user.email}#2`))).status).toBe(409);
    expect((await finish(await visit(subject, other), other)).status).toBe(409);
    await user.data("DELETE", SSO);
    expect((await finish(await visit(subject))).status).toBe(409);
  });

  it("refuses a replay, another attempt's reply, a made-up flow, a denial and a person with no email", async () => {
    const [mine, theirs] = [await visit("a@example.com"), await visit("b@example.com")];
    await finish(mine);
    const attempts = [
      mine,
      { ...theirs, flow: mine.flow },
      { ...theirs, flow: "made-up" },
      await visit(""),
      await visit("no-email"),
    ];
    const causes = ["code is used", "not for this attempt", "Start again", "access_denied", "no email"];
    for (const [index, attempt] of attempts.entries()) {
      expect((await finish(attempt)).body).toMatchObject({
        code: 403,
        message: expect.stringContaining(causes[index]),
      });
    }
  });

  it("needs an invitation where sign-up does", async () => {
    const owner = await product.signUp();
    await product.restart({ settings: { ...settings(), SIGNUP: "invite" } });
    expect((await finish(await visit("new@example.com"))).status).toBe(403);
    const { token } = await owner.data("POST", `/api/v1/workspaces/${owner.workspace.id}/invitations`, {
      role: "viewer",
    });
    const joined = await finish(await visit("new@example.com", product.client(), { invitation: token }));
    expect(joined.body.data.workspace).toEqual(owner.workspace);
  });

  it("names a wrong client secret without showing it", async () => {
    await product.restart({ settings: { ...settings(), OIDC_CLIENT_SECRET: "a-wrong-client-secret" } });
    const reply = await finish(await visit("c@example.com"));
    expect(reply.body).toMatchObject({ code: 502, message: expect.stringContaining("invalid_client") });
    expect(reply.text + product.logs.join()).not.toContain("a-wrong-client-secret");
  });
});
