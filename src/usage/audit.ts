import type { Actor } from "../access/caller.ts";
import type { Db, Statement } from "../platform/db.ts";
import { newId } from "../platform/ids.ts";
import { auditLogs } from "./tables.ts";

export interface AuditEntry {
  workspaceId: string | null;
  accountId: string;
  actor: Actor;
  /** `<target type>.<what happened>`, such as `api_key.rotated`. */
  action: string;
  targetType: string;
  targetId: string;
  /** Names and settings, never a secret. */
  details?: Record<string, unknown>;
}

/** Goes in the same batch as the change, so that neither is stored without the other. */
export function auditStatement(db: Db, { actor, details = {}, ...entry }: AuditEntry): Statement {
  const { userId, keyId } = actor;
  return db.insert(auditLogs).values({ ...entry, id: newId(), userId, keyId, details, createdAt: Date.now() });
}
