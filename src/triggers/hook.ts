import * as z from "zod";
import { anyone } from "../http/access.ts";
import { decodeJson, readBytes } from "../http/body.ts";
import { type Route, route } from "../http/route.ts";
import { hmac, sameSecret, sha256 } from "../platform/crypto.ts";
import { ApiError, notFound } from "../platform/errors.ts";
import { Id } from "../platform/ids.ts";
import { isRecord } from "../platform/json.ts";
import { Values } from "../workflow/executions/schema.ts";
import { idempotencyKeyOf } from "../workflow/executions/start.ts";
import { fire } from "./fire.ts";
import { LIMITS } from "./limits.ts";
import { findTrigger, secretOf } from "./store.ts";

const unauthenticated = (message: string): ApiError => new ApiError("unauthenticated", message);

/** Gives what tells this delivery from any other. It is signed too, so a replay is dropped as a repeat. */
async function verifySignature(secret: string, { headers }: Request, body: string): Promise<string> {
  const github = headers.get("x-hub-signature-256");
  if (github !== null) {
    if (sameSecret(github, `sha256=${hmac(secret, body).toString("hex")}`)) return github;
    throw unauthenticated("X-Hub-Signature-256 does not match the body.");
  }
  const { Webhook, WebhookVerificationError } = await import("standardwebhooks");
  try {
    new Webhook(secret).verify(body, Object.fromEntries(headers), { jsonParse: false });
  } catch (error) {
    if (error instanceof WebhookVerificationError)
      throw unauthenticated(`The signature was refused: ${error.message}.`);
    throw error;
  }
  return sha256(headers.get("webhook-id") ?? "");
}

/** An object's or a form's fields are the inputs. Any other body is the input `body`. */
function inputsOf({ headers }: Request, bytes: Uint8Array, text: string): Values {
  const type = headers.get("content-type") ?? "";
  if (/^text\/|xml/i.test(type)) return { body: text };
  // What curl sends unless it is told the type.
  if (/form-urlencoded/i.test(type) && !/^\s*[{[]/.test(text)) return Object.fromEntries(new URLSearchParams(text));
  const value = decodeJson(bytes);
  return isRecord(value) ? value : { body: value };
}

export const hookRoute: Route = route({
  id: "callWebhookTrigger",
  method: "POST",
  path: "/api/v1/hooks/{id}",
  summary: "Start a workflow from another service",
  description: "The body is the run's inputs. A repeated `webhook-id` or `Idempotency-Key` gives the first run again.",
  params: z.object({ id: Id }),
  query: z.object({ key: z.string().optional().describe("The trigger's secret, unless it takes signatures.") }),
  body: Values,
  rawBody: ["application/x-www-form-urlencoded", "text/plain"],
  access: anyone,
  status: 202,
  response: z.object({ execution_id: z.string() }),
  async handle({ env, db, request, requestId, params, query }) {
    const trigger = await findTrigger(db, params.id);
    if (trigger?.type !== "webhook") throw notFound("Webhook");
    const secret = await secretOf(env, trigger);
    const key = query.key ?? request.headers.get("authorization")?.replace(/^bearer\s+/i, "") ?? "";
    if (trigger.auth === "key" && !sameSecret(key, secret))
      throw unauthenticated("The webhook's key is missing or wrong.");
    const bytes = await readBytes(request, LIMITS.hookBodyBytes);
    const text = new TextDecoder().decode(bytes);
    const idempotencyKey =
      trigger.auth === "signature"
        ? await verifySignature(secret, request, text)
        : (idempotencyKeyOf(request) ?? idempotencyKeyOf(request, "webhook-id"));
    if (!trigger.enabled) throw new ApiError("forbidden", "This trigger is switched off.");
    const { admitted, resetAt } = await env.GATE.getByName(`hook:${trigger.id}`).count(
      LIMITS.hookRunsPerMinute,
      60_000,
      true,
    );
    if (!admitted) {
      throw new ApiError("rate_limited", `A webhook starts at most ${LIMITS.hookRunsPerMinute} runs a minute.`, {
        retryAfterSeconds: Math.max(1, Math.ceil((resetAt - Date.now()) / 1000)),
      });
    }
    const inputs = inputsOf(request, bytes, text);
    return { execution_id: await fire(env, trigger, { inputs, idempotencyKey, requestId }) };
  },
});
