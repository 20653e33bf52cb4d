import type { InWorkspace } from "../../http/access.ts";
import type { Call } from "../../http/route.ts";
import type { Statement } from "../../platform/db.ts";
import { auditStatement } from "../../usage/audit.ts";

export type Context = Pick<Call, "env" | "db"> & InWorkspace;

export function audit(
  { db, caller, workspace }: Context,
  targetType: "provider_key" | "model",
  happened: string,
  target: { id: string; name: string },
  details: Record<string, unknown> = {},
): Statement {
  return auditStatement(db, {
    workspaceId: workspace.id,
    accountId: workspace.accountId,
    actor: caller,
    action: `${targetType}.${happened}`,
    targetType,
    targetId: target.id,
    details: { name: target.name, ...details },
  });
}
