// Written by scripts/client-types.ts from the route schemas. Do not edit.
export type Health = {
  status: "ok";
  version: string;
  checks: {
    [key: string]: "ok";
  };
};

export type NativeError = {
  data: null;
  status: "error";
  code: number;
  message: string;
  /** The failing fields, for a form to mark. */
  issues?: {
    path: (string | number)[];
    message: string;
  }[];
};
