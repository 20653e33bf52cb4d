import type { Db, Statement } from "../platform/db.ts";
import { newId } from "../platform/ids.ts";
import { extractiveModel } from "./extractive.ts";
import { providerKeys } from "./tables.ts";

/** For the batch that creates a workspace. */
export function promotionalKeyStatements(db: Db, workspaceId: string): Statement[] {
  const now = Date.now();
  const key = { id: newId(), workspaceId, name: "Promotional", labels: {}, options: {}, promotional: true };
  return [db.insert(providerKeys).values({ ...key, createdAt: now, updatedAt: now })];
}

export function promotionalModelNames(_env: Env): string[] {
  return [extractiveModel.name];
}
