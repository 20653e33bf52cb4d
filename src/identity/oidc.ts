import * as oauth from "oauth4webapi";
import { outbound } from "../outbound/fetch.ts";
import { scrub } from "../outbound/scrub.ts";
import { ApiError, isApiError, messageOf } from "../platform/errors.ts";

/** What must be the same at the start and at the end of one sign-in. */
export interface Attempt {
  redirectUri: string;
  state: string;
  nonce: string;
  verifier: string;
}

export interface Proven {
  issuer: string;
  subject: string;
  email: string | undefined;
  name: string | undefined;
}

type Transport = oauth.HttpRequestOptions<string, URLSearchParams | undefined>;

/** The authorization code flow with PKCE, against the provider that the operator has set. */
export class OidcClient {
  readonly #env: Env;
  readonly #client: oauth.Client;
  readonly #transport: Transport;

  constructor(env: Env) {
    this.#env = env;
    this.#client = { client_id: env.OIDC_CLIENT_ID ?? "" };
    this.#transport = {
      // The outbound guard decides where plain HTTP is allowed.
      [oauth.allowInsecureRequests]: true,
      async [oauth.customFetch](url, { method, headers, body }) {
        const limits = { timeoutMs: 10_000, maxBytes: 2 ** 20 };
        const reply = await outbound(env, url, { method, headers, body: body?.toString(), ...limits });
        return new Response(await reply.text(), { status: reply.status, headers: reply.headers });
      },
    };
  }

  authorizationUrl({ redirectUri, state, nonce, verifier }: Attempt): Promise<string> {
    return this.#explained(async (server) => {
      const url = new URL(server.authorization_endpoint ?? "");
      const parameters = {
        client_id: this.#client.client_id,
        redirect_uri: redirectUri,
        response_type: "code",
        scope: "openid email profile",
        code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
        code_challenge_method: "S256",
        state,
        nonce,
      };
      for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
      return url.href;
    });
  }

  redeem({ redirectUri, state, nonce, verifier }: Attempt, callback: URL): Promise<Proven> {
    return this.#explained(async (server) => {
      const [client, transport] = [this.#client, this.#transport];
      const answer = refusing(() => oauth.validateAuthResponse(server, client, callback, state));
      if (!answer.has("code")) throw refusal("the address holds no code");
      const auth = this.#authentication(server);
      const reply = await oauth.authorizationCodeGrantRequest(
        server,
        client,
        auth,
        answer,
        redirectUri,
        verifier,
        transport,
      );
      const tokens = await oauth.processAuthorizationCodeResponse(server, client, reply, { expectedNonce: nonce });
      const claims = oauth.getValidatedIdTokenClaims(tokens);
      if (!claims) throw new Error("it sent no ID token");
      let profile: Record<string, unknown> = claims;
      if (typeof claims.email !== "string" && server.userinfo_endpoint) {
        const info = await oauth.userInfoRequest(server, client, tokens.access_token, transport);
        profile = await oauth.processUserInfoResponse(server, client, claims.sub, info);
      }
      const text = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
      return { issuer: claims.iss, subject: claims.sub, email: text(profile.email), name: text(profile.name) };
    });
  }

  /** In the body where that is offered: providers disagree on how the Basic header is encoded. */
  #authentication(server: oauth.AuthorizationServer): oauth.ClientAuth {
    const secret = this.#env.OIDC_CLIENT_SECRET;
    if (!secret) return oauth.None();
    const inBody = server.token_endpoint_auth_methods_supported?.includes("client_secret_post");
    return inBody ? oauth.ClientSecretPost(secret) : oauth.ClientSecretBasic(secret);
  }

  async #explained<T>(work: (server: oauth.AuthorizationServer) => Promise<T>): Promise<T> {
    try {
      const issuer = new URL(this.#env.OIDC_ISSUER ?? "");
      const discovered = await oauth.discoveryRequest(issuer, this.#transport);
      return await work(await oauth.processDiscoveryResponse(issuer, discovered));
    } catch (error) {
      if (isApiError(error)) throw error;
      const code = error instanceof oauth.ResponseBodyError ? error.error : undefined;
      if (code === "invalid_grant") throw refusal("the code is used or has expired");
      const cause = scrub(code ?? messageOf(error), [this.#env.OIDC_CLIENT_SECRET ?? ""]).slice(0, 300);
      throw new ApiError("upstream", `The sign-on provider failed: ${cause}`);
    }
  }
}

function refusing<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof oauth.AuthorizationResponseError)) throw refusal("the reply is not for this attempt");
    throw refusal(`the provider answered ${error.error.slice(0, 100)}`);
  }
}

function refusal(cause: string): ApiError {
  return new ApiError("forbidden", `Single sign-on failed: ${cause}.`);
}
