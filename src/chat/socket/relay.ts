import { failureMessage } from "../../realtime/frames.ts";
import { eventsOf } from "../send.ts";
import { RunFrames } from "./run-frames.ts";
import { type Seat, show } from "./seat.ts";

/** Passes a turn of another session on to the one socket that began it. Never throws. */
export async function relay(seat: Seat, chatId: string, stream: Response): Promise<void> {
  const messageId = stream.headers.get("x-message-id") ?? "";
  let frames: RunFrames | undefined;
  try {
    for await (const { id, ...event } of eventsOf(stream)) {
      if (!seat.open) return;
      if (id === null) {
        if (event.type === "error") seat.fail(event.data.code, event.data.message);
        return;
      }
      if (!frames) {
        frames = new RunFrames({ chatId, messageId, startId: id - 1, startedAt: Date.now() });
        show(seat, frames.start());
      }
      show(seat, frames.next({ ...event, id, at: Date.now() }));
    }
  } catch (error) {
    seat.send({ ...failureMessage(error), chat_id: chatId });
  }
}
