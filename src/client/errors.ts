export interface FieldIssue {
  path: (string | number)[];
  message: string;
}

const KINDS = {
  400: "invalid",
  401: "unauthenticated",
  403: "forbidden",
  404: "not_found",
  409: "conflict",
  413: "too_large",
  422: "unprocessable",
  429: "rate_limited",
  502: "upstream",
  503: "unavailable",
  504: "timeout",
} as const;

export type ErrorKind = (typeof KINDS)[keyof typeof KINDS] | "internal" | "network";

interface ErrorDetails {
  issues?: FieldIssue[];
  requestId?: string;
  retryAfterSeconds?: number;
  cause?: unknown;
}

/** A refusal in any of the API's dialects, or, with status 0, a request that got no answer. */
export class EdgewiseError extends Error {
  override readonly name = "EdgewiseError";
  readonly status: number;
  readonly kind: ErrorKind;
  /** The failing fields, for a form to mark. */
  readonly issues: FieldIssue[];
  readonly requestId: string | undefined;
  readonly retryAfterSeconds: number | undefined;

  constructor(status: number, message: string, details: ErrorDetails = {}) {
    super(message, { cause: details.cause });
    this.status = status;
    this.kind = KINDS[status as keyof typeof KINDS] ?? (status === 0 ? "network" : "internal");
    this.issues = details.issues ?? [];
    this.requestId = details.requestId;
    this.retryAfterSeconds = details.retryAfterSeconds;
  }
}

export function networkError(cause: unknown): EdgewiseError {
  return new EdgewiseError(0, "The server could not be reached.", { cause });
}

/** Whether the same request may well succeed later. */
export function isTransient(error: unknown): error is EdgewiseError {
  return error instanceof EdgewiseError && (error.status === 0 || error.status === 429 || error.status >= 502);
}

export async function errorOf(response: Response): Promise<EdgewiseError> {
  // A proxy's error page is not JSON.
  const body = (await response.json().catch(() => null)) as {
    message?: string;
    issues?: FieldIssue[];
    error?: { message?: string };
  } | null;
  const message = body?.message ?? body?.error?.message ?? `The server answered with status ${response.status}.`;
  return new EdgewiseError(response.status, message, {
    issues: body?.issues ?? issuesIn(message),
    requestId: response.headers.get("x-request-id") ?? undefined,
    retryAfterSeconds: secondsToWait(response.headers.get("retry-after")),
  });
}

/** The resource dialect lists its failing fields only in the message, as `'spec.name' is required; …`. */
function issuesIn(message: string): FieldIssue[] {
  const listed = /^(?:Validation error|Invalid request): ('.*)/s.exec(message)?.[1] ?? "";
  return [...listed.matchAll(/'([\w.]+)' (.*?)(?:; (?=')|$)/gs)].map(([, path = "", text = ""]) => ({
    path: path.split("."),
    message: text,
  }));
}

function secondsToWait(header: string | null): number | undefined {
  if (header === null) return undefined;
  const seconds = /^\d+$/.test(header) ? Number(header) : (Date.parse(header) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
}
