import { z } from "zod";
import { signAccessToken } from "../access/credential.ts";
import { accounts, logins, members, users, workspaces } from "../access/tables.ts";
import { anyCaller, anyone } from "../http/access.ts";
import { route } from "../http/route.ts";
import { randomToken, sha256 } from "../platform/crypto.ts";
import { atomically, orConflict } from "../platform/db.ts";
import { ApiError } from "../platform/errors.ts";
import { Name } from "../platform/fields.ts";
import { newId } from "../platform/ids.ts";
import { numberSetting } from "../platform/settings.ts";
import { hashPassword } from "./passwords.ts";

const Login = z.object({
  access_token: z.string(),
  refresh_token: z.string(),
  token_type: z.literal("Bearer"),
  expires_in: z.number(),
  user: z.object({ id: z.string(), email: z.string(), name: z.string() }),
  workspace: z.object({ id: z.string(), handle: z.string(), name: z.string() }),
});

const register = route({
  id: "register",
  method: "POST",
  path: "/api/v1/auth/register",
  summary: "Create a user, an account and a first workspace",
  access: anyone,
  body: z.object({
    email: z.string().trim().toLowerCase().check(z.email()),
    password: z.string().min(8).max(1024),
    name: Name.optional(),
  }),
  response: Login,
  status: 201,
  async handle({ env, db, body }) {
    if (env.SIGNUP !== "open") throw new ApiError("forbidden", "Registering here needs an invitation.");
    const now = Date.now();
    const [accountId, loginId, refreshToken] = [newId(), newId(), randomToken()];
    const user = { id: newId(), email: body.email, name: body.name ?? body.email };
    const workspace = { id: newId(), handle: `ws-${crypto.randomUUID().slice(0, 8)}`, name: "Workspace" };
    const ttl = numberSetting(env, "ACCESS_TOKEN_TTL", 86_400);
    const accessToken = await signAccessToken(env, user.id, loginId, ttl);
    const written = atomically(db, [
      db.insert(accounts).values({ id: accountId, name: user.name, createdBy: user.id, createdAt: now }),
      db.insert(users).values({ ...user, accountId, passwordHash: hashPassword(body.password), createdAt: now }),
      db.insert(workspaces).values({ ...workspace, accountId, createdAt: now, updatedAt: now }),
      db.insert(members).values({ workspaceId: workspace.id, userId: user.id, role: "owner", createdAt: now }),
      db.insert(logins).values({ id: loginId, userId: user.id, refreshHash: sha256(refreshToken), usedAt: now }),
    ]);
    await orConflict(written, "This email address is already registered");
    const tokens = { access_token: accessToken, refresh_token: refreshToken, expires_in: ttl };
    return { ...tokens, token_type: "Bearer" as const, user, workspace };
  },
});

const me = route({
  id: "getMe",
  method: "GET",
  path: "/api/v1/auth/me",
  summary: "Describe the caller",
  access: anyCaller,
  response: z.object({ id: z.string() }),
  handle: ({ caller }) => ({ id: caller.userId }),
});

export const identityRoutes = [register, me];
