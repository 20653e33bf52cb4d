import type { Peer } from "../../realtime/peer.ts";
import type { Frames } from "./run-frames.ts";

/** What is kept with a chat socket. */
export interface SeatState {
  sessionId: string;
  /** The name of the object that holds the socket. */
  key: string;
  ip: string;
  /** The `last_event_id` that it connected with. */
  after?: number;
  /** The workspace of the socket's own chat, once its first message has chosen one. */
  home?: string;
  /** Where its last message went, and so what a bare `cancel` means. */
  lastChat?: { sessionId: string; workspaceId: string };
}

export type Seat = Peer<SeatState>;

export function show(seat: Seat, { member, visitor }: Frames): void {
  const message = seat.credential ? member : visitor;
  if (message) seat.send(message);
}
