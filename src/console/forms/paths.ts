/** Values are addressed as the server's `issues` address them: `tools.0.url`. */
export function valueAt(values: unknown, path: string): unknown {
  return path.split(".").reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], values);
}

/** A copy with one value replaced. */
export function withValue<Values>(values: Values, path: string, value: unknown): Values {
  const [key = "", ...rest] = path.split(".");
  const inner = rest.length > 0 ? withValue(valueAt(values, key), rest.join("."), value) : value;
  return (Array.isArray(values) ? values.with(Number(key), inner) : { ...values, [key]: inner }) as Values;
}

export function isWithin(path: string, parent: string): boolean {
  return path === parent || path.startsWith(`${parent}.`);
}
