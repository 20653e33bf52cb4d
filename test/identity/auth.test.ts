import { decodeJwt } from "jose";
import { describe, expect, it, vi } from "vitest";
import { member, nativeKey, statusOf, tally } from "../keys/support.ts";
import { PASSWORD } from "../support/product.ts";
import { useProduct } from "../support/use.ts";

const OPERATOR_TOKEN = "a-made-up-operator-token";
const SETUP_TOKEN = "a-made-up-setup-token";
const AUTH = "/api/v1/auth";

describe("with open sign-up", () => {
  const product = useProduct({ settings: { OPERATOR_TOKEN } });
  const post = (path: string, body: object, headers = {}) => product.client().send("POST", AUTH + path, body, headers);
  const refresh = (login: { refresh_token: string }) => post("/refresh", { refresh_token: login.refresh_token });

  it("signs in whatever the email's case and spaces, and refuses a second registration", async () => {
    const ada = await product.signUp({ email: " Ada@Example.com ", name: "Ada" });
    await statusOf(ada);
    const { data } = (await post("/login", { email: "ADA@example.COM ", password: PASSWORD })).body;
    expect(data).toMatchObject({
      token_type: "Bearer",
      expires_in: 86_400,
      user: { email: "ada@example.com", name: "Ada" },
      workspace: ada.workspace,
    });
    expect(decodeJwt(data.access_token).sub).toBe(ada.user.id);
    expect(await product.client(data.access_token).data("GET", `${AUTH}/me`)).toMatchObject(ada.user);
    expect((await post("/register", { email: "ada@example.com", password: PASSWORD })).status).toBe(409);
    await ada.data("PATCH", `${AUTH}/me`, { name: "Countess" });
    expect((await ada.data("GET", `${AUTH}/me`)).name).toBe("Countess");
  });

  it.each([
    [{ email: "nobody" }, "email"],
    [{ email: `${"a".repeat(243)}@example.com` }, "email"],
    [{ password: "seven77" }, "password"],
    [{ password: "p".repeat(1025) }, "password"],
  ])("refuses bad registration %#", async (fields, field) => {
    const { body } = await post("/register", { email: "new@example.com", password: PASSWORD, ...fields });
    expect(body).toMatchObject({ code: 422, message: expect.stringContaining(`'${field}'`) });
  });

  it("keeps a refresh token until logout, which ends that sign-in alone", async () => {
    const user = await product.signUp();
    const other = (await post("/login", { email: user.user.email, password: PASSWORD })).body.data;
    await refresh(user.login);
    const renewed = product.client((await refresh(user.login)).body.data.access_token);
    expect(await statusOf(renewed)).toBe(200);
    expect(await statusOf(product.client(user.login.refresh_token))).toBe(401);
    await user.data("POST", `${AUTH}/logout`);
    expect([await statusOf(user), await statusOf(renewed), (await refresh(user.login)).status]).toEqual([
      401, 401, 401,
    ]);
    expect(await statusOf(product.client(other.access_token))).toBe(200);
    await post("/logout", { refresh_token: other.refresh_token });
    expect(await statusOf(product.client(other.access_token))).toBe(401);
  });

  it("ends a refresh token after 30 idle days, and the oldest of more than 100 sign-ins", async () => {
    const [idle, busy] = [await product.signUp(), await product.signUp()];
    await product.sql("update logins set used_at = used_at - 30 * 86400000 where user_id = ?", idle.user.id);
    expect((await refresh(idle.login)).status).toBe(401);
    await product.sql(
      "insert into logins select 'seed' || value, ?, 'seed' || value, ? from json_each(?)",
      busy.user.id,
      Date.now(),
      JSON.stringify([...Array(99).keys()]),
    );
    expect(await statusOf(busy)).toBe(200);
    await post("/login", { email: busy.user.email, password: PASSWORD });
    expect(await statusOf(busy)).toBe(401);
  });

  it("ends every sign-in, but no key, when the password changes", async () => {
    const user = await product.signUp();
    const key = await nativeKey(product, user);
    const change = (current_password: string) =>
      user.send("POST", `${AUTH}/password`, { current_password, new_password: "a new password" });
    expect((await change("not the password")).status).toBe(403);
    const fresh = product.client((await change(PASSWORD)).body.data.access_token);
    expect([await statusOf(user), (await refresh(user.login)).status]).toEqual([401, 401]);
    expect([await statusOf(fresh), await statusOf(key)]).toEqual([200, 200]);
    expect((await post("/login", { email: user.user.email, password: PASSWORD })).status).toBe(401);
    expect((await post("/login", { email: user.user.email, password: "a new password" })).status).toBe(200);
  });

  it("allows ten wrong passwords from all addresses together, until the operator resets the password", async () => {
    const user = await product.signUp();
    const { email } = user.user;
    const guesses = await Promise.all(
      Array.from({ length: 11 }, (_, host) =>
        post("/login", { email, password: "wrong" }, { "cf-connecting-ip": `192.0.2.${host}` }),
      ),
    );
    expect(tally(guesses.map(({ status }) => status))).toEqual({ 401: 10, 429: 1 });
    expect((await post("/login", { email, password: PASSWORD })).status).toBe(429);
    expect(await statusOf(user)).toBe(200);
    const unknown = await post("/login", { email: "nobody@example.com", password: "wrong" });
    expect(unknown.body).toEqual(guesses.find(({ status }) => status === 401).body);

    const reset = (operator_token: string) =>
      post("/reset-password", { operator_token, email, new_password: "from the operator" });
    expect((await reset("a-guessed-operator-token")).status).toBe(403);
    expect((await reset(OPERATOR_TOKEN)).status).toBe(200);
    expect(await statusOf(user)).toBe(401);
    expect((await post("/login", { email, password: "from the operator" })).status).toBe(200);
  });
});

describe("with the default, invite-only sign-up", () => {
  const product = useProduct({ settings: { SIGNUP: undefined, SETUP_TOKEN, ACCESS_TOKEN_TTL: "5" } });
  const register = (invitation?: string) =>
    product.client().send("POST", `${AUTH}/register`, {
      email: `${crypto.randomUUID()}@example.com`,
      password: PASSWORD,
      invitation,
    });

  it("takes the setup token once, then only invitations; and access tokens end on time", async () => {
    const options = () => product.client().data("GET", `${AUTH}/options`);
    expect(await options()).toEqual({ signup: "invite", setup_needed: true, sso: false, sso_name: null });
    for (const invitation of [undefined, "", "made-up"]) expect((await register(invitation)).status).toBe(403);
    const racing = await Promise.all([register(SETUP_TOKEN), register(SETUP_TOKEN)]);
    expect(racing.map(({ status }) => status).sort()).toEqual([201, 403]);
    expect((await options()).setup_needed).toBe(false);

    const login = racing.find(({ status }) => status === 201).body.data;
    const { access_token } = await product.client().data("POST", `${AUTH}/refresh`, login);
    const owner = Object.assign(product.client(access_token), { login, user: login.user, workspace: login.workspace });
    const invited = await member(product, owner, "admin");
    expect(invited.workspace).toEqual(owner.workspace);
    expect(await statusOf(invited, "POST", "/api/v1/workspaces", { name: "Own" })).toBe(403);
    await vi.waitFor(async () => expect(await statusOf(owner)).toBe(401), { timeout: 10_000, interval: 250 });
  });

  it("resets no password while OPERATOR_TOKEN is unset", async () => {
    const body = { operator_token: "", email: "a@example.com", new_password: PASSWORD };
    expect(await statusOf(product.client(), "POST", `${AUTH}/reset-password`, body)).toBe(403);
  });
});

describe("the cost of a password hash", () => {
  const product = useProduct({ settings: { PASSWORD_HASH_PASSES: undefined } });
  const logIn = ({ user }, password = PASSWORD) =>
    product.client().send("POST", "/api/v1/auth/login", { email: user.email, password });

  it("is five passes unless set, and passwords stored at another cost still open", async () => {
    const earlier = await product.signUp();
    await product.restart({ settings: { PASSWORD_HASH_PASSES: "8" } });
    await product.signUp();
    const stored = await product.sql("select password_hash as hash from users order by created_at");
    expect(stored.map(({ hash }) => `${hash}`.split("$", 4).join())).toEqual(["scrypt,16384,8,5", "scrypt,16384,8,8"]);
    expect((await logIn(earlier)).status).toBe(200);
    expect((await logIn(earlier, "not the password")).status).toBe(401);

    await product.restart({ settings: { PASSWORD_HASH_PASSES: "9" } });
    expect((await logIn(earlier)).body).toMatchObject({ code: 503, message: expect.stringContaining("from 1 to 8") });
  });
});
