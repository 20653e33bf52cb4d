import { and, eq, sql } from "drizzle-orm";
import { type Caller, can, type Membership } from "../access/caller.ts";
import { applications } from "../applications/tables.ts";
import { knowledgeBases } from "../knowledge/tables.ts";
import { among, type Db } from "../platform/db.ts";
import { workflows, workflowVersions } from "../workflow/tables.ts";
import { LIMITS } from "./limits.ts";

const SLUG_LENGTH = 40;

interface Resource {
  id: string;
  name: string;
  description: string | null;
  /** Of a workflow: the variables of the start node that a run would use, as JSON. */
  variables?: string | null;
}

/** An application to ask, a knowledge base to search, or a workflow to run. */
export interface Entry extends Resource {
  verb: "ask" | "search" | "run";
  toolName: string;
}

/** What the caller may use in this workspace. A bound key gets no workflows, and only the bases that its applications use. */
export async function catalogue(db: Db, caller: Caller, workspace: Membership): Promise<Entry[]> {
  const { applicationIds } = caller;
  const reached = and(
    eq(applications.workspaceId, workspace.id),
    applicationIds ? among(applications.id, applicationIds) : undefined,
  );
  const usedBases = sql`select value from ${applications}, json_each(${applications.config}, '$.knowledge_base_ids') where ${reached}`;
  // A graph can be large, so only this part of it leaves the database.
  const variables = sql<string | null>`(select value -> '$.config.variables'
    from json_each(coalesce(${workflowVersions.graph}, ${workflows.graph}), '$.nodes') where value ->> 'type' = 'start')`;
  const [apps, bases, flows] = await db.batch([
    db
      .select({ id: applications.id, name: applications.name, description: applications.description })
      .from(applications)
      .where(reached)
      .orderBy(applications.id)
      .limit(LIMITS.offered),
    db
      .select({ id: knowledgeBases.id, name: knowledgeBases.name, description: knowledgeBases.description })
      .from(knowledgeBases)
      .where(
        and(
          eq(knowledgeBases.workspaceId, workspace.id),
          applicationIds ? sql`${knowledgeBases.id} in (${usedBases})` : undefined,
        ),
      )
      .orderBy(knowledgeBases.id)
      .limit(LIMITS.offered),
    db
      .select({
        id: workflows.id,
        name: workflows.name,
        description: workflows.description,
        variables: variables.as("variables"),
      })
      .from(workflows)
      .leftJoin(
        workflowVersions,
        and(eq(workflowVersions.workflowId, workflows.id), eq(workflowVersions.version, workflows.version)),
      )
      .where(eq(workflows.workspaceId, workspace.id))
      .orderBy(workflows.id)
      .limit(LIMITS.offered),
  ]);
  return [
    ...(can(caller, workspace, "chats:run") ? named("ask", apps) : []),
    ...(can(caller, workspace, "knowledge:read") ? named("search", bases) : []),
    ...(can(caller, workspace, "workflows:run") && !applicationIds ? named("run", flows) : []),
  ];
}

/** Oldest first, so that a new resource never takes over the name that a client already uses. */
function named(verb: Entry["verb"], resources: Resource[]): Entry[] {
  const taken = new Set([""]);
  return resources.map((resource) => {
    const words =
      resource.name
        .normalize("NFKD")
        .replace(/\p{M}/gu, "")
        .toLowerCase()
        .match(/[a-z0-9]+/g) ?? [];
    const plain = words.join("_").slice(0, SLUG_LENGTH);
    const slug = taken.has(plain) ? [plain, resource.id.slice(-8)].filter(Boolean).join("_") : plain;
    taken.add(slug);
    return { ...resource, verb, toolName: `${verb}_${slug}` };
  });
}
