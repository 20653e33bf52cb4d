import * as z from "zod";
import { validate } from "../../platform/validation.ts";
import { Variables } from "../graph/variables.ts";
import type { Values } from "./schema.ts";
import { checkValues } from "./start.ts";

const Approval = z.object({ values: z.object({ approved: z.boolean(), reason: z.string().max(4_000).optional() }) });

/** The values to answer a request with, or the error that names each one at fault. */
export function checkAnswer(request: { kind: "form" | "approval"; fields?: unknown }, values: unknown): Values {
  if (request.kind === "approval") return validate(Approval, { values }).values;
  return checkValues(Variables.parse(request.fields), values, "values");
}
