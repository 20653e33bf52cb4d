type Session = Env["SESSION"] extends DurableObjectNamespace<infer Class> ? Class : never;

/** The platform's own stub type turns every result that holds an `unknown` into `never`. */
export type SessionStub = {
  [Name in keyof Session]: Session[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

export function sessionAt(env: Env, key: string): SessionStub {
  return env.SESSION.getByName(key) as unknown as SessionStub;
}
