import { schemaProblem } from "../agent/schema.ts";
import type { ToolSpec } from "../agent/tool-spec.ts";
import { addressProblem } from "../outbound/address.ts";
import type { FieldIssue } from "../platform/errors.ts";
import { listSetting } from "../platform/settings.ts";
import { PLACEHOLDER, type RemoteSpec } from "./remote.ts";

/** What is wrong with tools as they are written, each with its path inside the list. Looks nothing up. */
export function toolSpecIssues(env: Env, specs: ToolSpec[]): FieldIssue[] {
  const names = specs.map((spec) => ("name" in spec ? spec.name : undefined));
  return specs.flatMap((spec, at) => {
    const problems = {
      name: names[at] && names.indexOf(names[at]) < at ? "is the name of an earlier tool" : null,
      url: "url" in spec ? urlProblem(env, spec) : null,
      parameters: spec.type === "http" && spec.parameters ? parametersProblem(spec.parameters) : null,
    };
    return Object.entries(problems).flatMap(([field, message]) => (message ? [{ path: [at, field], message }] : []));
  });
}

function urlProblem(env: Env, { url }: RemoteSpec): string | null {
  const filled = (value: string): string => url.replace(PLACEHOLDER, value);
  if (URL.parse(filled("1"))?.origin !== URL.parse(filled("2"))?.origin)
    return "must not have a placeholder in its host";
  return addressProblem(filled("1"), listSetting(env, "ALLOWED_PRIVATE_HOSTS"));
}

function parametersProblem(schema: Record<string, unknown>): string | null {
  return (schema.type ?? "object") === "object" ? schemaProblem(schema) : 'must be a schema of type "object"';
}
