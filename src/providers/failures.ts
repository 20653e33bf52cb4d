import { ApiError } from "../platform/errors.ts";
import { isRecord, parseJson } from "../platform/json.ts";
import type { ModelFailure } from "./model.ts";

const QUOTED_LENGTH = 400;
const OVERFLOW =
  /context[_ ](length|window|limit|size)|prompt (is )?too long|input token count.*exceeds|maximum prompt length|too[_ ]many[_ ](prompt_)?tokens|reduce the length|exceed the configured limit/i;
/** Google and xAI answer a bad key with 400. */
const BAD_KEY = /API_KEY_INVALID|(incorrect|invalid) api[ _]key|api key (not valid|expired)/i;
/** Waiting does not bring these back: OpenAI's credit, and Workers AI's daily allowance. */
const EXHAUSTED = /insufficient_quota|\b3036\b[,}:]/;

/** The status that a vendor's word for an error stands for, when it comes inside a 200. */
const STATUS_OF_WORD: [RegExp, number][] = [
  [/rate.?limit|insufficient_quota|resource_exhausted/i, 429],
  [/authentication|unauthenticated|invalid_api_key/i, 401],
  [/permission/i, 403],
  [/not_found/i, 404],
  [/invalid|too_large|context_length/i, 400],
];

/** Classifies an HTTP error. `text` has had its secrets removed, but `clean` must see it again once it is decoded. */
export function failureOfReply(
  status: number,
  headers: Pick<Headers, "get">,
  text: string,
  clean: (text: string) => string,
): ModelFailure {
  const body = parseJson(text);
  const said = body === undefined ? describeNonJson(text) : quote(clean(messageIn(body)));
  const retryAfterMs = retryDelay(headers, text);
  const failure = { ...classify(status, text, `HTTP ${status}`, said), ...(retryAfterMs && { retryAfterMs }) };
  const advice = headers.get("x-should-retry");
  if (advice === "true" || advice === "false") failure.retryable = advice === "true";
  else if (status === 402 && retryAfterMs) failure.retryable = true;
  return failure;
}

/** Classifies an error that arrived under HTTP 200. */
export function failureInStream(error: unknown, clean: (text: string) => string): ModelFailure {
  const fields = isRecord(error) ? error : {};
  const words = `${fields.type} ${fields.code} ${fields.status}`;
  const status =
    [fields.status_code, fields.code].map(Number).find((code) => code >= 400 && code < 600) ??
    STATUS_OF_WORD.find(([pattern]) => pattern.test(words))?.[1] ??
    500;
  return classify(status, JSON.stringify(error), "while answering", quote(clean(messageIn({ error }))));
}

/** A failure as the caller of a gateway sees it: what they can mend or wait out keeps its own status. */
export function toApiError({ code, message, cause, retryAfterMs }: ModelFailure): ApiError {
  if (code === "context_overflow") return new ApiError("invalid", message, { code: "context_length_exceeded" });
  if (cause) return new ApiError("invalid", message, { code: cause === "filtered" ? "content_filter" : code });
  if (code !== "rate_limit") return new ApiError(code === "timeout" ? "timeout" : "upstream", message, { code });
  return new ApiError("rate_limited", message, { code, retryAfterSeconds: Math.ceil((retryAfterMs ?? 1_000) / 1_000) });
}

function classify(status: number, text: string, when: string, said: string): ModelFailure {
  const message = (lead: string): string => `${lead} (${when})${said ? `: ${said}` : "."}`;
  if (status === 429) {
    const retryable = !EXHAUSTED.test(text);
    return { code: "rate_limit", message: message("The provider's rate limit or quota was exceeded"), retryable };
  }
  if (status === 401 || (status < 500 && BAD_KEY.test(text))) {
    // The provider's own words are left out: some quote a part of the key.
    return { code: "auth_error", message: `The provider refused the API key (${when}).`, retryable: false };
  }
  if (OVERFLOW.test(text)) {
    const lead = "The input does not fit the model's context window";
    return { code: "context_overflow", message: message(lead), retryable: false, cause: "rejected" };
  }
  if (status === 403) return { code: "auth_error", message: message("The provider denied access"), retryable: false };
  if (text.includes("tool_use_failed")) {
    return { code: "tool_error", message: message("The model made an invalid tool call"), retryable: false };
  }
  if (status === 408 || status === 504) {
    return { code: "timeout", message: message("The provider timed out"), retryable: true };
  }
  if ([400, 413, 422].includes(status)) {
    const lead = "The provider rejected the request";
    return { code: "provider_error", message: message(lead), retryable: false, cause: "rejected" };
  }
  return {
    code: "provider_error",
    message: message("The provider failed"),
    retryable: status === 409 || status >= 500,
  };
}

/** Only the message is taken: the rest of a body can identify the account. */
function messageIn(body: unknown): string {
  if (typeof body === "string") return body;
  if (Array.isArray(body)) return messageIn(body[0]);
  if (!isRecord(body)) return "";
  const upstream = isRecord(body.metadata) ? body.metadata.raw : undefined;
  if (typeof upstream === "string") return messageIn(parseJson(upstream) ?? upstream);
  return messageIn(body.error ?? body.errors ?? body.detail ?? body.message ?? body.msg);
}

/** A page or plain text may come from any proxy on the way, so it is described and never quoted. */
export function describeNonJson(text: string): string {
  if (text.trim() === "") return "the reply was empty.";
  return text.trimStart().startsWith("<") ? "the reply was an HTML page." : "the reply was not JSON.";
}

function quote(message: string): string {
  const line = message.replace(/\s+/g, " ").trim();
  return line.length > QUOTED_LENGTH ? `${line.slice(0, QUOTED_LENGTH).toWellFormed()}…` : line;
}

/** Azure sends `retry-after-ms: 0` beside a real `retry-after`, and Google puts its delay in the body. */
function retryDelay(headers: Pick<Headers, "get">, text: string): number | undefined {
  const after = headers.get("retry-after") ?? "";
  return [
    Number(headers.get("retry-after-ms")),
    Number.isNaN(Number(after)) ? Date.parse(after) - Date.now() : Number(after) * 1000,
    Number(/"retryDelay":\s*"([\d.]+)s"/.exec(text)?.[1]) * 1000,
  ].find((ms) => ms > 0 && Number.isFinite(ms));
}
