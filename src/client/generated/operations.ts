// Written by scripts/client-types.ts from the route schemas. Do not edit.
import type { Operation } from "../operation.ts";
import type { Methods } from "./methods.ts";

export const OPERATIONS: Record<keyof Methods, Operation> = {
  register: { method: "POST", path: "/api/v1/auth/register", body: true, anonymous: true },
  getMe: { method: "GET", path: "/api/v1/auth/me" },
  getHealth: { method: "GET", path: "/health", anonymous: true },
  getSystemHealth: { method: "GET", path: "/api/v1/system/health", anonymous: true },
  getOpenApi: { method: "GET", path: "/openapi.json", reply: "bare", anonymous: true },
};
