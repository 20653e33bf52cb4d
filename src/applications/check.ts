import { and, eq } from "drizzle-orm";
import type { AgentConfig } from "../agent/config.ts";
import { knowledgeBases } from "../knowledge/tables.ts";
import { formatBytes } from "../platform/bytes.ts";
import { among, database } from "../platform/db.ts";
import { type FieldIssue, isApiError } from "../platform/errors.ts";
import { brokenRule } from "../platform/validation.ts";
import { plugins } from "../plugins/tables.ts";
import { loadModels } from "../providers/load.ts";
import { toolSpecIssues } from "../tools/check.ts";
import { workflows } from "../workflow/tables.ts";
import { LIMITS } from "./limits.ts";
import type { Application } from "./load.ts";
import type { ApplicationChanges } from "./schemas.ts";

type Path = FieldIssue["path"];
type Draft = Pick<Application, "workspaceId" | "type" | "workflowId" | "config">;

const TABLES = { "knowledge base": knowledgeBases, plugin: plugins, workflow: workflows };

interface Reference {
  kind: keyof typeof TABLES;
  id: string;
  path: Path;
}

/**
 * Throws a 422 that lists all that is wrong with `draft`. Only what `given` touches is looked up, so that a
 * deleted knowledge base or model does not stand in the way of an unrelated edit.
 */
export async function checkApplication(env: Env, draft: Draft, given: ApplicationChanges): Promise<void> {
  const { workspaceId, config } = draft;
  const touchesModels = given.model ?? given.fallback_models ?? given.provider_key_id;
  const lookedUp = await Promise.all([
    touchesModels ? modelIssues(env, workspaceId, config) : [],
    missing(env, workspaceId, referencesIn(given)),
  ]);
  const tools = toolSpecIssues(env, given.tools ?? []).map((issue) => ({ ...issue, path: ["tools", ...issue.path] }));
  const issues = [...contradictions(draft), ...tools, ...lookedUp.flat()];
  if (issues.length > 0) throw brokenRule(...issues);
}

function* contradictions({ type, workflowId, config }: Draft): Generator<FieldIssue> {
  if (type === "workflow" && workflowId === null) {
    yield { path: ["workflow_id"], message: "is required for an application of type workflow" };
  }
  if (type === "chat" && workflowId !== null) {
    yield { path: ["workflow_id"], message: "must be null for an application of type chat" };
  }
  const searches = config.tools.some((tool) => tool.type === "builtin" && tool.name === "search_knowledge");
  if (searches && config.knowledge_base_ids.length === 0) {
    yield { path: ["knowledge_base_ids"], message: "must not be empty while search_knowledge is a tool" };
  }
  if (Buffer.byteLength(JSON.stringify(config)) > LIMITS.configBytes) {
    yield {
      path: ["tools"],
      message: `and the system prompt must be within ${formatBytes(LIMITS.configBytes)} together`,
    };
  }
}

async function modelIssues(env: Env, workspaceId: string, config: AgentConfig): Promise<FieldIssue[]> {
  const checks = [config.model, ...config.fallback_models].map(async (name, at): Promise<FieldIssue[]> => {
    try {
      await loadModels(env, workspaceId, [name], at === 0 ? config.provider_key_id : null);
      return [];
    } catch (error) {
      if (!isApiError(error) || error.kind !== "unprocessable") throw error;
      const path = at === 0 ? ["model"] : ["fallback_models", at - 1];
      return [{ path, message: `cannot be used: ${error.message.replace(/\.$/, "")}` }];
    }
  });
  return (await Promise.all(checks)).flat();
}

function* referencesIn({ workflow_id, knowledge_base_ids = [], tools = [] }: ApplicationChanges): Generator<Reference> {
  if (workflow_id) yield { kind: "workflow", id: workflow_id, path: ["workflow_id"] };
  for (const [at, id] of knowledge_base_ids.entries()) {
    yield { kind: "knowledge base", id, path: ["knowledge_base_ids", at] };
  }
  for (const [at, tool] of tools.entries()) {
    if (tool.type === "plugin") yield { kind: "plugin", id: tool.plugin_id, path: ["tools", at, "plugin_id"] };
    if (tool.type === "workflow") yield { kind: "workflow", id: tool.workflow_id, path: ["tools", at, "workflow_id"] };
  }
}

async function missing(env: Env, workspaceId: string, references: Iterable<Reference>): Promise<FieldIssue[]> {
  const checks = [...Map.groupBy(references, ({ kind }) => kind)].map(async ([kind, group]) => {
    const table = TABLES[kind];
    const ids = group.map(({ id }) => id);
    const rows = await database(env)
      .select({ id: table.id })
      .from(table)
      .where(and(eq(table.workspaceId, workspaceId), among(table.id, ids)));
    return group
      .filter(({ id }) => !rows.some((row) => row.id === id))
      .map(({ id, path }) => ({ path, message: `names the ${kind} ${id}, which is not in this workspace` }));
  });
  return (await Promise.all(checks)).flat();
}
