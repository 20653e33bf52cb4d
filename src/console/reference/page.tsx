import { SearchX } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Link } from "wouter";
import { useApi } from "../data/queries.ts";
import { Empty } from "../ui/display.tsx";
import { Load } from "../ui/load.tsx";
import { Page } from "../ui/page.tsx";
import { EndpointEntry } from "./endpoint.tsx";
import "./reference.css";
import { type ApiDocument, endpointsOf } from "./schema.ts";

export default function ReferencePage(): ReactNode {
  return <Load from={useApi("getOpenApi", {})}>{(api) => <Reference api={api as unknown as ApiDocument} />}</Load>;
}

function Reference({ api }: { api: ApiDocument }): ReactNode {
  const [search, setSearch] = useState("");
  const words = search.toLowerCase().split(/\s+/);
  const found = endpointsOf(api).filter(({ method, path, summary, operationId }) =>
    words.every((word) => `${method} ${path} ${summary} ${operationId}`.toLowerCase().includes(word)),
  );
  const groups = [...Map.groupBy(found, ({ tags }) => tags[0] ?? "Other")];
  useEffect(() => {
    document.getElementById(location.hash.slice(1))?.scrollIntoView();
  }, []);
  return (
    <div className="shell reference">
      <aside className="sidebar">
        <Link className="nav-item tall" href="/">
          <img src="/icon.svg" alt="" width={24} height={24} />
          Edgewise
        </Link>
        <nav aria-label="Topics">
          <div>
            {groups.map(([name]) => (
              <a key={name} className="nav-item" href={`#${name}`}>
                {name}
              </a>
            ))}
          </div>
        </nav>
      </aside>
      <main className="main">
        <Page
          title="API reference"
          description={`Version ${api.info.version}. Send an API key or a user's token as a bearer token.`}
          actions={
            <>
              <a className="button" href="/openapi.json">
                openapi.json
              </a>
              <Link className="button" href="/">
                Console
              </Link>
            </>
          }
        >
          <input
            className="input"
            type="search"
            aria-label="Search routes"
            placeholder="Search routes"
            value={search}
            onChange={({ target }) => setSearch(target.value)}
          />
          {groups.map(([name, endpoints]) => (
            <section key={name} id={name} className="stack tight">
              <h2>{name}</h2>
              <div className="table-frame">
                {endpoints.map((endpoint) => (
                  <EndpointEntry key={endpoint.operationId} endpoint={endpoint} named={api.components.schemas} />
                ))}
              </div>
            </section>
          ))}
          {groups.length === 0 && (
            <Empty icon={SearchX} title="No route matches">
              Try fewer words, or a part of the path.
            </Empty>
          )}
        </Page>
      </main>
    </div>
  );
}
