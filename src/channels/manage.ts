import { eq } from "drizzle-orm";
import { authoredBy } from "../access/caller.ts";
import { roomFor, writeIf } from "../access/guard.ts";
import { findApplication } from "../applications/load.ts";
import type { Editor } from "../applications/manage.ts";
import { atomically, database, type Statement } from "../platform/db.ts";
import { notFound } from "../platform/errors.ts";
import { newId } from "../platform/ids.ts";
import { brokenRule } from "../platform/validation.ts";
import { auditStatement } from "../usage/audit.ts";
import { LIMITS } from "./limits.ts";
import { type ChannelSettings, toColumns } from "./settings.ts";
import { type ChannelRow, channels } from "./tables.ts";

export async function createChannel(
  editor: Editor,
  applicationId: string,
  type: ChannelRow["type"],
  settings: ChannelSettings,
): Promise<ChannelRow> {
  const { env, caller, workspace } = editor;
  const db = database(env);
  const application = await findApplication(db, applicationId);
  if (application?.workspaceId !== workspace.id || application.type !== "channel") {
    throw brokenRule({
      path: ["application_id"],
      message: "must name an application of type channel in this workspace",
    });
  }
  const [id, now] = [newId(), Date.now()];
  const { name = application.name, enabled = true, ...columns } = await toColumns(env, { id, type }, settings);
  const row: ChannelRow = {
    ...{ id, workspaceId: workspace.id, ...authoredBy(caller), createdAt: now, updatedAt: now },
    ...{ applicationId, type, name, enabled, url: columns.url ?? null },
    sealedSigningSecret: columns.sealedSigningSecret ?? "",
    sealedBotToken: columns.sealedBotToken ?? null,
  };
  const room = roomFor("channels", channels.workspaceId, workspace.id, LIMITS.channelsPerWorkspace);
  await writeIf(db, [room], [db.insert(channels).values(row), audit(editor, "created", row)]);
  return row;
}

export async function updateChannel(
  editor: Editor,
  current: ChannelRow,
  settings: ChannelSettings,
): Promise<ChannelRow> {
  const db = database(editor.env);
  const columns = { ...(await toColumns(editor.env, current, settings, current)), updatedAt: Date.now() };
  const update = db.update(channels).set(columns).where(eq(channels.id, current.id)).returning();
  const [[row]] = await db.batch([update, audit(editor, "updated", current)]);
  if (!row) throw notFound("Channel");
  return row;
}

export async function deleteChannel(editor: Editor, row: ChannelRow): Promise<void> {
  const db = database(editor.env);
  await atomically(db, [db.delete(channels).where(eq(channels.id, row.id)), audit(editor, "deleted", row)]);
  // Should this fail, the object still erases itself when its last message is past its time.
  await editor.env.CHANNEL.getByName(row.id).purge();
}

function audit({ env, caller, workspace }: Editor, action: string, { id, name, type }: ChannelRow): Statement {
  return auditStatement(database(env), {
    workspaceId: workspace.id,
    accountId: workspace.accountId,
    actor: caller,
    action: `channel.${action}`,
    targetType: "channel",
    targetId: id,
    details: { name, type },
  });
}
