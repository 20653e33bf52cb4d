import { type ReactNode, useState } from "react";
import { Disclosure } from "../forms/groups.tsx";
import { Badge, Code } from "../ui/display.tsx";
import type { Tone } from "../ui/notice.tsx";
import { curlOf, type Endpoint, type Named, resolve, type Schema, shapesOf, typeName } from "./schema.ts";

const TONES: Record<string, Tone> = { GET: "good", POST: "accent", PUT: "warn", PATCH: "warn", DELETE: "bad" };

const CREDENTIALS = {
  none: "Needs no credential.",
  optional: "A credential is optional.",
  any: "Takes an API key or a user's token.",
  user: "Takes a user's token only.",
};

export function EndpointEntry({ endpoint, named }: { endpoint: Endpoint; named: Named }): ReactNode {
  const { operationId, method, path, summary, "x-produces": produces } = endpoint;
  const [open, setOpen] = useState(location.hash === `#${operationId}`);
  return (
    <details
      id={operationId}
      className="endpoint"
      open={open}
      onToggle={({ currentTarget }) => setOpen(currentTarget.open)}
    >
      <summary>
        <Badge tone={TONES[method]}>{produces === "socket" ? "WS" : method}</Badge>
        <code>{path}</code>
        <span className="muted small">
          <Prose text={summary} />
        </span>
      </summary>
      {open && <Details endpoint={endpoint} named={named} />}
    </details>
  );
}

function Details({ endpoint, named }: { endpoint: Endpoint; named: Named }): ReactNode {
  const { description, parameters, requestBody, responses, "x-grant": grant } = endpoint;
  const [status, reply] = Object.entries(responses)[0] ?? [];
  const given = {
    properties: Object.fromEntries(parameters.map(({ name, schema }) => [name, schema])),
    required: parameters.filter(({ required }) => required).map(({ name }) => name),
  };
  const parts = [
    { title: "Parameters", note: "", schema: parameters.length > 0 ? given : undefined },
    {
      title: "Body",
      note: Object.keys(requestBody?.content ?? {}).join(", "),
      schema: requestBody?.content["application/json"]?.schema,
    },
    {
      title: `Reply ${status}`,
      note: Object.keys(reply?.content ?? {}).join(", "),
      schema: reply?.content?.["application/json"]?.schema,
    },
  ];
  return (
    <div className="stack">
      <p className="prose">
        <Prose
          text={[description, CREDENTIALS[endpoint["x-credential"]], grant && `Needs the right \`${grant}\`.`]
            .filter(Boolean)
            .join(" ")}
        />
      </p>
      <Code text={curlOf(endpoint, named)} />
      {endpoint["x-produces"] !== "socket" && (
        <p className="hint prose">
          In the client library: <code>client.{endpoint.operationId}()</code>
        </p>
      )}
      {parts
        .filter(({ note, schema }) => note || schema)
        .map(({ title, note, schema }) => (
          <div key={title} className="stack tight">
            <h3>
              {title} <span className="hint">{note}</span>
            </h3>
            {schema && <Fields schema={schema} named={named} depth={0} />}
          </div>
        ))}
    </div>
  );
}

function Fields({ schema, named, depth }: { schema: Schema; named: Named; depth: number }): ReactNode {
  return shapesOf(schema, named).map(({ properties = {}, required = [] }, index) => (
    // biome-ignore lint/suspicious/noArrayIndexKey: the document does not change.
    <ul key={index} className="schema">
      {Object.entries(properties).map(([name, field]) => {
        const { description, default: fallback } = resolve(field, named);
        // A schema may contain itself.
        const nested = depth < 5 && shapesOf(field, named).length > 0;
        const inner = <Fields schema={field} named={named} depth={depth + 1} />;
        return (
          <li key={name}>
            <div className="row wrap">
              <code className="title">{name}</code>
              <code className="muted">{typeName(field, named)}</code>
              {!required.includes(name) && <span className="hint">optional</span>}
              {fallback !== undefined && <span className="hint">default {JSON.stringify(fallback)}</span>}
            </div>
            {description && (
              <p className="hint prose">
                <Prose text={description} />
              </p>
            )}
            {nested && (name === "data" && depth === 0 ? inner : <Disclosure title="Fields">{inner}</Disclosure>)}
          </li>
        );
      })}
    </ul>
  ));
}

/** Descriptions use Markdown only for `code`. */
function Prose({ text }: { text: string }): ReactNode {
  // biome-ignore lint/suspicious/noArrayIndexKey: the text does not change.
  return text.split("`").map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part));
}
