import { admit, admitAddress, recheck, refusalOf } from "../../access/admission.ts";
import { type Caller, findMembership } from "../../access/caller.ts";
import { findApplication } from "../../applications/load.ts";
import { database } from "../../platform/db.ts";
import { ApiError } from "../../platform/errors.ts";
import { type Address, addressFor } from "../address.ts";
import { answerRequest } from "../answers.ts";
import type { Conversation } from "../conversation.ts";
import { notPublic, otherApplication, takeMessage } from "../intake.ts";
import { OUTSIDER } from "../participant.ts";
import { streamMessage } from "../send.ts";
import { sessionAt } from "../stub.ts";
import type { Command } from "./commands.ts";
import { relay } from "./relay.ts";
import type { Seat } from "./seat.ts";

type Order = Exclude<Command, { type: "typing" }>;

/** Carries out a command, in this session or in the one that `chat_id` names, under the same rules as over HTTP. */
export async function dispatch(
  ctx: DurableObjectState,
  env: Env,
  chat: Conversation,
  seat: Seat,
  order: Order,
): Promise<void> {
  const caller = await admitted(env, seat, order);
  const address = caller
    ? await memberTarget(env, chat, seat, caller, order)
    : await visitorTarget(env, chat, seat, order);
  const { sender, sessionId, workspaceId } = address;
  const elsewhere = address.key === seat.state.key ? null : sessionAt(env, address.key);
  if (order.type === "cancel") {
    await (elsewhere ? elsewhere.cancel(sender) : chat.cancel(sender));
  } else if (order.type === "input") {
    await (elsewhere
      ? elsewhere.answer(sender, order.request_id, order.values)
      : answerRequest(chat, sender, order.request_id, order.values));
  } else {
    const { content, inputs, interrupt, idempotency_key: idempotencyKey } = order;
    const message = { content, inputs, interrupt, idempotencyKey, requestId: crypto.randomUUID() };
    if (elsewhere) ctx.waitUntil(relay(seat, sessionId, await streamMessage(env, address, message, seat.credential)));
    else await chat.inOrder(() => takeMessage(env, chat, address, message));
    seat.save({
      lastChat: { sessionId, workspaceId },
      ...(sessionId === seat.state.sessionId && { home: workspaceId }),
    });
  }
}

/** A message counts as a request, and is refused once the budget is spent. Stopping or answering a run never is. */
async function admitted(env: Env, { credential, state }: Seat, order: Order): Promise<Caller | null> {
  if (!credential) {
    const allowance = order.type === "chat" ? await admitAddress(env, state.ip, "ip") : null;
    if (allowance && !allowance.admitted) throw refusalOf(allowance);
    return null;
  }
  const standing =
    order.type === "chat" ? await admit(env, credential, { spends: true }) : await recheck(env, credential);
  if (!standing) throw new ApiError("unauthenticated", "The credential is invalid, expired or revoked.");
  if ("allowance" in standing && !standing.allowance.admitted) throw refusalOf(standing.allowance);
  return standing.caller;
}

async function memberTarget(env: Env, chat: Conversation, seat: Seat, caller: Caller, order: Order): Promise<Address> {
  const { sessionId: own, home, lastChat } = seat.state;
  const implied = order.type === "chat" ? undefined : lastChat;
  const sessionId = order.chat_id ?? implied?.sessionId ?? own;
  // A socket opens before any application is named, so its first message may yet choose another workspace.
  const settled = home ?? (chat.listing.row?.applicationId ? seat.workspaceId : null);
  const workspaceId =
    sessionId === own ? (settled ?? seat.workspaceId) : lastChat?.sessionId === sessionId && lastChat.workspaceId;
  const address = await addressFor({ db: database(env) }, caller, {
    sessionId,
    applicationId: (order.type === "chat" && order.application_id) || undefined,
    workspace: workspaceId ? findMembership(caller, workspaceId) : undefined,
  });
  if (sessionId === own && settled && address.workspaceId !== settled) throw otherApplication();
  return address;
}

async function visitorTarget(env: Env, chat: Conversation, seat: Seat, order: Order): Promise<Address> {
  const { sessionId, key } = seat.state;
  if (order.type === "input" || (order.chat_id && order.chat_id !== sessionId)) {
    throw new ApiError("forbidden", "A visitor can only send and cancel messages, in its own chat.");
  }
  const named = order.type === "chat" && order.application_id;
  const application = named ? await findApplication(database(env), named) : undefined;
  if (named && !(application?.isPublic && application.publicAccess)) throw notPublic();
  const workspaceId = application?.workspaceId ?? chat.listing.row?.workspaceId ?? "";
  return { key, sessionId, workspaceId, kind: "visitor", sender: OUTSIDER, application };
}
