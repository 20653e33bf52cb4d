import * as z from "zod";
import { Description } from "../../platform/fields.ts";
import { LIMITS } from "../limits.ts";

const TYPES = {
  string: z.string(),
  number: z.number(),
  integer: z.number().int(),
  boolean: z.boolean(),
  object: z.record(z.string(), z.unknown()),
  array: z.array(z.unknown()),
  any: z.unknown(),
};

export const FieldName = z
  .string()
  .regex(/^(?!__proto__$)[\p{L}\p{N}_-]{1,64}$/u, "must be 1 to 64 letters, digits, '_' or '-'");

const Variable = z.object({
  name: FieldName,
  type: z.enum(["string", "number", "integer", "boolean", "object", "array", "any"]).default("any"),
  description: Description.optional(),
  required: z.boolean().optional().describe("True unless there is a default."),
  default: z.unknown().optional(),
  options: z.array(z.string()).min(1).max(LIMITS.listItems).optional().describe("The only values allowed."),
});
export type Variable = z.infer<typeof Variable>;

/** A list whose items are told apart by name. */
export function namedList<Item extends z.ZodType<{ name: string }>>(item: Item): z.ZodArray<Item> {
  return z
    .array(item)
    .max(LIMITS.listItems)
    .refine((items) => new Set(items.map(({ name }) => name)).size === items.length, "must not use a name twice");
}

export const Variables = namedList(
  Variable.refine((variable) => !hasDefault(variable) || typeOf(variable).safeParse(variable.default).success, {
    path: ["default"],
    message: "does not fit the variable's type",
  }),
).default([]);

function hasDefault(variable: Variable): boolean {
  return variable.default !== undefined && variable.default !== null;
}

function typeOf({ type, options }: Variable): z.ZodType {
  return options ? z.enum(options) : TYPES[type];
}

export function isRequired(variable: Variable): boolean {
  return !hasDefault(variable) && variable.required !== false;
}

/** Checks the values of a start node's variables or of a form's fields. Undeclared values pass through. */
export function valuesSchema(variables: Variable[]): z.ZodType<Record<string, unknown>> {
  const field = (variable: Variable): z.ZodType => {
    const type = variable.description ? typeOf(variable).describe(variable.description) : typeOf(variable);
    if (hasDefault(variable)) return type.default(variable.default);
    return isRequired(variable) ? type.nonoptional() : type.nullish();
  };
  return z.looseObject(Object.fromEntries(variables.map((variable) => [variable.name, field(variable)])));
}
