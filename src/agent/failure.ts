import type { ErrorCode } from "../runs/events.ts";

/** Ends a turn with an `error` event. Its message is safe to show. */
export class TurnFailure extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}
