import * as z from "zod";
import { type ApiError, type ErrorKind, STATUS_OF } from "../platform/errors.ts";

export type Dialect = "native" | "role" | "resource" | "openai";

const OPENAI_PATH = /^\/v1\/(chat|models|embeddings)\b|^\/api\/v1\/chat\/[^/]+\/chat\/completions$/;
const ROLE_PATH = /^\/api\/v1\/(workspaces\/[^/]+\/api-keys|agent\/auth)\b/;

export function dialectOf(path: string): Dialect {
  if (OPENAI_PATH.test(path)) return "openai";
  if (path.startsWith("/v1/")) return "resource";
  return ROLE_PATH.test(path) ? "role" : "native";
}

/** How each dialect names each kind of error. */
const NAMES: Record<ErrorKind, { role: string; grpc: number; openai: string }> = {
  invalid: { role: "invalid_request", grpc: 3, openai: "invalid_request_error" },
  precondition: { role: "invalid_request", grpc: 9, openai: "invalid_request_error" },
  unauthenticated: { role: "authentication_required", grpc: 16, openai: "authentication_error" },
  forbidden: { role: "forbidden", grpc: 7, openai: "permission_error" },
  not_found: { role: "not_found", grpc: 5, openai: "invalid_request_error" },
  conflict: { role: "conflict", grpc: 6, openai: "invalid_request_error" },
  too_large: { role: "invalid_request", grpc: 3, openai: "invalid_request_error" },
  unprocessable: { role: "invalid_request", grpc: 3, openai: "invalid_request_error" },
  rate_limited: { role: "rate_limited", grpc: 8, openai: "rate_limit_error" },
  internal: { role: "internal_error", grpc: 13, openai: "server_error" },
  upstream: { role: "internal_error", grpc: 14, openai: "server_error" },
  unavailable: { role: "internal_error", grpc: 14, openai: "server_error" },
  timeout: { role: "internal_error", grpc: 4, openai: "server_error" },
};

const Issue = z.object({ path: z.array(z.union([z.string(), z.number()])), message: z.string() });

export const ERROR_SCHEMAS = {
  native: z
    .object({
      data: z.null(),
      status: z.literal("error"),
      code: z.number(),
      message: z.string(),
      issues: z.array(Issue).optional().describe("The failing fields, for a form to mark."),
    })
    .meta({ id: "NativeError" }),
  role: z
    .union([
      z.object({ code: z.string(), message: z.string() }),
      z.object({
        _tag: z.literal("HttpApiDecodeError"),
        message: z.string(),
        issues: z.array(Issue.extend({ _tag: z.string() })),
      }),
    ])
    .meta({ id: "RoleError" }),
  resource: z
    .object({ code: z.number(), message: z.string(), details: z.array(z.unknown()) })
    .meta({ id: "ResourceError" }),
  openai: z
    .object({
      error: z.object({ message: z.string(), type: z.string(), param: z.string().nullable(), code: z.string() }),
    })
    .meta({ id: "OpenAIError" }),
};

export function errorStatus(dialect: Dialect, { kind }: ApiError): number {
  // Only the native dialect tells a broken rule from a malformed request.
  return kind === "unprocessable" && dialect !== "native" ? 400 : STATUS_OF[kind];
}

export function errorBody(dialect: Dialect, error: ApiError): z.infer<(typeof ERROR_SCHEMAS)[Dialect]> {
  const { kind, message } = error;
  const { code, issues } = error.details;
  switch (dialect) {
    case "native":
      return { data: null, status: "error", code: STATUS_OF[kind], message, issues };
    case "role":
      if (!issues) return { code: code ?? NAMES[kind].role, message };
      return { _tag: "HttpApiDecodeError", message, issues: issues.map((issue) => ({ _tag: "Type", ...issue })) };
    case "resource":
      return { code: NAMES[kind].grpc, message, details: [] };
    case "openai":
      return {
        error: { message, type: NAMES[kind].openai, param: issues?.[0]?.path.join(".") || null, code: code ?? kind },
      };
  }
}

export function envelope(data: unknown, status: number): object {
  return { data, status: "success", code: status, message: { 201: "Created", 202: "Accepted" }[status] ?? "OK" };
}
