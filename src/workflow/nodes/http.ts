import { type OutboundReply, outbound } from "../../outbound/fetch.ts";
import { scrub } from "../../outbound/scrub.ts";
import { parseJson } from "../../platform/json.ts";
import { loadSecrets, secretGuard } from "../../secrets/fill.ts";
import { NodeFailure } from "../failure.ts";
import { stringsIn } from "../graph/check-config.ts";
import { Filler, referencesIn } from "../graph/template.ts";
import { LIMITS } from "../limits.ts";
import { httpText } from "./http-text.ts";
import { atMostOnce, type OuterRunner } from "./setting.ts";

const DEFAULT_SECONDS = 30;

export const httpRequest: OuterRunner<"http_request"> = async ({ config, policy }, { run, lookup }, { env, scope }) => {
  const references = [...stringsIn(config)].flatMap(([, text]) => referencesIn(text));
  const names = [...new Set(references.flatMap(([root, name = ""]) => (root === "secrets" ? [name] : [])))];
  const output = await atMostOnce(run, "request", async () => {
    const used = await loadSecrets(env, scope.workspaceId, names);
    const fill = new Filler((path) => {
      if (path[0] !== "secrets") return lookup(path);
      const secret = used.get(path[1] ?? "");
      if (secret) return secret.value;
      throw new NodeFailure(`The secret '${path[1]}' does not exist in this workspace.`);
    });
    const { url, ...request } = httpText(config, fill);
    const guard = secretGuard(used);
    // A little after the node's own time-out, which has the clearer words.
    const seconds = policy.timeout_seconds ? policy.timeout_seconds + 1 : DEFAULT_SECONDS;
    const limits = { timeoutMs: seconds * 1000, maxBytes: LIMITS.outputBytes, signal: run.signal };
    return readReply(await outbound(env, url, { ...request, ...guard, ...limits }), guard.secrets);
  });
  if (output.status < 400 || config.allow_error_status) return { output };
  throw new NodeFailure(`The server answered with status ${output.status}.`, output);
};

async function readReply(
  reply: OutboundReply,
  secrets: readonly string[],
): Promise<{ status: number; headers: Record<string, string>; body: unknown }> {
  const text = await reply.text();
  const parsed = /json/i.test(reply.headers.get("content-type") ?? "") ? parseJson(text) : undefined;
  const headers = [...reply.headers].filter(([name]) => name !== "set-cookie");
  return {
    status: reply.status,
    headers: Object.fromEntries(headers.map(([name, value]) => [name, scrub(value, secrets)])),
    // JSON has spellings of a secret that its text does not show.
    body: parsed === undefined ? text : secrets.length > 0 ? parseJson(scrub(JSON.stringify(parsed), secrets)) : parsed,
  };
}
