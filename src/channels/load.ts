import { eq } from "drizzle-orm";
import { findApplication } from "../applications/load.ts";
import { type Address, serviceAddress } from "../chat/address.ts";
import { hmac } from "../platform/crypto.ts";
import { type Db, database } from "../platform/db.ts";
import { notFound } from "../platform/errors.ts";
import { keyring } from "../platform/keyring.ts";
import type { Link } from "./services/service.ts";
import { type ChannelRow, channels } from "./tables.ts";

export function findChannel(db: Db, id: string): Promise<ChannelRow | undefined> {
  return db.select().from(channels).where(eq(channels.id, id)).get();
}

export async function linkOf(env: Env, { id, url, sealedSigningSecret, sealedBotToken }: ChannelRow): Promise<Link> {
  const keys = await keyring(env);
  const open = (sealed: string): string => keys.open(sealed, `channel:${id}`);
  return { url, signingSecret: open(sealedSigningSecret), botToken: sealedBotToken ? open(sealedBotToken) : "" };
}

/** The session of one conversation. Its name is keyed, so that no member can take it first and listen in. */
export async function conversationAddress(env: Env, channel: ChannelRow, conversation: string): Promise<Address> {
  const application = await findApplication(database(env), channel.applicationId);
  if (application?.type !== "channel") throw notFound("Channel application");
  const tag = hmac((await keyring(env)).taggingKey, `channel ${channel.id} ${conversation}`);
  return serviceAddress(application, `${channel.type}-${tag.toString("hex", 0, 16)}`);
}
