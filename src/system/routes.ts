import * as z from "zod";
import { version } from "../../package.json";
import { anyone } from "../http/access.ts";
import { openApiDocument, type RouteGroups } from "../http/openapi.ts";
import { type Route, route } from "../http/route.ts";
import { ApiError, isApiError } from "../platform/errors.ts";
import { keyring } from "../platform/keyring.ts";
import { logError } from "../platform/log.ts";

const Health = z
  .object({ status: z.literal("ok"), version: z.string(), checks: z.record(z.string(), z.literal("ok")) })
  .meta({ id: "Health" });

async function checkHealth({ env }: { env: Env }): Promise<z.infer<typeof Health>> {
  const probes: Record<string, Promise<unknown>> = {
    database: env.DB.prepare("select 1 from keyring limit 1").run(),
    objects: env.GATE.getByName("health").endChange(""),
    files: env.FILES.head("health"),
    secrets: keyring(env),
  };
  const checks = Object.entries(probes).map(async ([name, probe]) => {
    await probe.catch((error: unknown) => {
      if (isApiError(error)) throw error;
      logError("health_check_failed", error, { check: name });
      throw new ApiError("unavailable", `The ${name} check failed.`);
    });
    return [name, "ok"] as const;
  });
  return { status: "ok", version, checks: Object.fromEntries(await Promise.all(checks)) };
}

/** `groups` is a function because the document describes these routes too. */
export function systemRoutes(groups: () => RouteGroups): Route[] {
  const health = { method: "GET", access: anyone, uncounted: true, response: Health, handle: checkHealth } as const;
  let document: string | undefined;
  return [
    route({ ...health, id: "getHealth", path: "/health", summary: "Check storage and secrets" }),
    route({ ...health, id: "getSystemHealth", path: "/api/v1/system/health", summary: "Check storage and secrets" }),
    route({
      id: "getOpenApi",
      method: "GET",
      path: "/openapi.json",
      summary: "Describe every route",
      access: anyone,
      produces: "bare",
      response: z.record(z.string(), z.unknown()),
      handle() {
        document ??= JSON.stringify(openApiDocument(groups(), version));
        return new Response(document, { headers: { "Content-Type": "application/json" } });
      },
    }),
  ];
}
