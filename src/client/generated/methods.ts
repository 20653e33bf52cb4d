// Written by scripts/client-types.ts from the route schemas. Do not edit.
import type * as Call from "../operation.ts";
import type * as Schemas from "./schemas.ts";

export interface Methods {
  /** Create a user, an account and a first workspace */
  register: Call.Method<
    {
      email: string;
      password: string;
      name?: string;
    },
    {
      access_token: string;
      refresh_token: string;
      token_type: "Bearer";
      expires_in: number;
      user: {
        id: string;
        email: string;
        name: string;
      };
      workspace: {
        id: string;
        handle: string;
        name: string;
      };
    }
  >;
  /** Describe the caller */
  getMe: Call.Method<
    Record<never, never>,
    {
      id: string;
    }
  >;
  /** Check storage and secrets */
  getHealth: Call.Method<Record<never, never>, Schemas.Health>;
  /** Check storage and secrets */
  getSystemHealth: Call.Method<Record<never, never>, Schemas.Health>;
  /** Describe every route */
  getOpenApi: Call.Method<
    Record<never, never>,
    {
      [key: string]: unknown;
    }
  >;
}
