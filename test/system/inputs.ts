import { Random } from "../../chaos/random.ts";

/** Text that is special to some layer: SQL, full-text search, templates, headers, pages, JavaScript itself. */
const TEXTS = [
  "",
  " ",
  "plain",
  "x".repeat(5_000),
  "'; drop table users; --",
  '"a" OR b* NEAR(',
  "%_\\",
  "{{inputs.x}} $& {{",
  "<script>alert(1)</script>",
  "a\r\nSet-Cookie: x",
  "nul\u0000byte",
  "\ud800",
  "健康 🚀 e\u0301",
  "__proto__",
  "constructor",
  "toString",
  "../..",
  "%",
  "-1",
  "1e999",
  "null",
  "9999-12-31T23:59:59Z",
];
const NUMBERS = [0, -1, 1, 0.5, 2 ** 31, 2 ** 53, -(2 ** 53), 1e308];
const ODD = [null, true, [], {}, [null], [[]], { a: { b: [] } }, JSON.parse('{"__proto__":{"a":1}}'), ...NUMBERS];

/** Makes values from JSON Schemas: mostly ones that fit, and sometimes ones that do not. */
export class Inputs {
  readonly random: Random;
  readonly #schemas: Record<string, object>;
  readonly #url: string;
  /** Real ids, so that requests get past the look-up. */
  ids: Record<string, string> = {};

  /** Every field that holds an address gets `url`. */
  constructor(seed: number, schemas: Record<string, object>, url: string) {
    this.random = new Random(seed);
    this.#schemas = schemas;
    this.#url = url;
  }

  text(): string {
    return this.random.pick(TEXTS);
  }

  bad(): unknown {
    return this.random.chance(0.5) ? this.text() : this.random.pick(ODD);
  }

  /** `value` with a few of its fields replaced, added or dropped. */
  vary(given, value, name = "") {
    const schema = this.#resolve(given);
    const fields = Object.entries(schema.properties ?? {});
    if (Array.isArray(value) && value.length > 0 && this.random.chance(0.8)) {
      const index = this.random.int(0, value.length - 1);
      return value.with(index, this.vary(schema.items ?? {}, value[index], name));
    }
    if (fields.length === 0 || value?.constructor !== Object) return this.make(schema, name);
    const varied = { ...value };
    for (let changes = this.random.int(1, 2); changes > 0; changes--) {
      const [field, inner] = this.random.pick(fields);
      varied[field] = this.random.chance(0.05) ? undefined : this.vary(inner, value[field], field);
    }
    return varied;
  }

  make(given, name = "", depth = 0) {
    const { random } = this;
    const schema = this.#resolve(given);
    if (random.chance(depth === 0 ? 0.2 : 0.03)) return this.bad();
    if ("const" in schema) return schema.const;
    if (schema.enum) return random.pick(schema.enum);
    switch (schema.type) {
      case "object": {
        const fields = Object.entries(schema.properties ?? {});
        const chosen = fields.filter(
          ([field]) => schema.required?.includes(field) || (depth < 4 && random.chance(0.3)),
        );
        if (fields.length === 0) chosen.push([random.pick(["a", this.text()]), schema.additionalProperties ?? {}]);
        return Object.fromEntries(chosen.map(([field, inner]) => [field, this.make(inner, field, depth + 1)]));
      }
      case "array":
        return Array.from({ length: random.int(schema.minItems ?? 0, 2) }, () =>
          this.make(schema.items ?? {}, name, depth + 1),
        );
      case "integer":
      case "number":
        return random.pick([schema.minimum ?? 0, schema.maximum ?? 2 ** 40, 1, 2]);
      case "boolean":
        return random.chance(0.5);
      case "null":
        return null;
      case "string":
        return this.#string(schema, name);
      default:
        return this.bad();
    }
  }

  #string(schema, name: string): string {
    if (/url$/i.test(name)) return this.#url;
    if (/ids?$|cursor|model/i.test(name) && this.random.chance(0.8)) {
      const own = Object.keys(this.ids).find((kind) => kind.startsWith(name.slice(0, 7)));
      return this.ids[own ?? this.random.pick(Object.keys(this.ids))];
    }
    if (schema.format === "date-time") return this.random.pick(["2099-01-01T00:00:00Z", "1970-01-01T00:00:00Z"]);
    return this.random.chance(0.3) ? `a${this.random.int(0, 99)}` : this.text().slice(0, schema.maxLength);
  }

  #resolve(schema) {
    if (schema.$ref) return this.#resolve(this.#schemas[schema.$ref.split("/").at(-1)]);
    const options = schema.anyOf ?? schema.oneOf ?? schema.allOf;
    if (options) return this.#resolve(this.random.pick(options));
    return Array.isArray(schema.type) ? { ...schema, type: this.random.pick(schema.type) } : schema;
  }
}
