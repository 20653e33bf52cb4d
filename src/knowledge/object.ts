import type { Knowledge } from "./knowledge.ts";

type Remote<Methods> = {
  [Name in keyof Methods]: Methods[Name] extends (...values: infer Values) => infer Result
    ? (...values: Values) => Promise<Awaited<Result>>
    : never;
};

/** A base's object. The platform's own stub type gives up on results that hold `unknown`, as metadata does. */
export function baseObject(env: Env, baseId: string): Remote<Knowledge> {
  return env.KNOWLEDGE.getByName(baseId) as unknown as Remote<Knowledge>;
}
