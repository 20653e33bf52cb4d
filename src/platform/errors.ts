export const STATUS_OF = {
  invalid: 400,
  precondition: 400,
  unauthenticated: 401,
  forbidden: 403,
  not_found: 404,
  conflict: 409,
  too_large: 413,
  unprocessable: 422,
  rate_limited: 429,
  internal: 500,
  upstream: 502,
  unavailable: 503,
  timeout: 504,
} as const;

export type ErrorKind = keyof typeof STATUS_OF;

export interface FieldIssue {
  path: (string | number)[];
  message: string;
}

export interface ErrorDetails {
  /** A more exact word than the kind, for the dialects that carry one. */
  code?: string;
  issues?: FieldIssue[];
  retryAfterSeconds?: number;
}

/** A failure whose message is written for the caller. Any other error is logged and never shown. */
export class ApiError extends Error {
  override readonly name = "ApiError";
  readonly kind: ErrorKind;
  readonly details: ErrorDetails;

  constructor(kind: ErrorKind, message: string, details: ErrorDetails = {}) {
    super(message);
    this.kind = kind;
    this.details = details;
  }
}

/** By shape, because an error thrown inside a Durable Object arrives without its class. */
export function isApiError(error: unknown): error is ApiError {
  return error instanceof Error && "kind" in error && "details" in error && String(error.kind) in STATUS_OF;
}

export function notFound(what: string): ApiError {
  return new ApiError("not_found", `${what} not found`);
}

/** The innermost message. Drizzle's own wrapper quotes the bound values, which must stay out of logs. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause instanceof Error ? messageOf(error.cause) : error.message;
}

const STORAGE_FAULT = /D1_|Network connection lost|Durable Object|internal error|\(100\d\d\)$/i;

/** True when D1, R2 or an object failed, so that the same request may succeed later. */
export function isStorageFault(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  if ("retryable" in error || "overloaded" in error) return true;
  if (messageOf(error).includes("SQLITE_CONSTRAINT")) return false;
  return (!("params" in error) && STORAGE_FAULT.test(error.message)) || isStorageFault(error.cause);
}
