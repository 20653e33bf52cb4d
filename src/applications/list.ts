import { and, desc, eq } from "drizzle-orm";
import type { Caller } from "../access/caller.ts";
import { among, before, type Db } from "../platform/db.ts";
import { type ApplicationRow, applications } from "./tables.ts";

/** Newest first. A key that is bound to applications sees only those. */
export function listApplications(
  db: Db,
  { applicationIds }: Caller,
  workspaceId: string,
  { limit, cursor, type }: { limit: number; cursor?: string | undefined; type?: ApplicationRow["type"] | undefined },
): Promise<ApplicationRow[]> {
  return db
    .select()
    .from(applications)
    .where(
      and(
        eq(applications.workspaceId, workspaceId),
        before(applications.id, cursor),
        type && eq(applications.type, type),
        applicationIds ? among(applications.id, applicationIds) : undefined,
      ),
    )
    .orderBy(desc(applications.id))
    .limit(limit);
}
