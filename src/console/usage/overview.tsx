import { ArrowRight, BookOpen, Bot, Check, KeyRound, Plug } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import type { Schemas } from "../../client/index.ts";
import { formatCost } from "../../react/format.ts";
import { useApi } from "../data/queries.ts";
import { useWorkspace } from "../data/workspace.ts";
import { Tile } from "../ui/display.tsx";
import { formatCount } from "../ui/format.ts";
import { Load } from "../ui/load.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";
import { PeriodFilter, UsageCard } from "./usage-card.tsx";

export function OverviewPage(): ReactNode {
  const { id: workspace_id, isAdmin } = useWorkspace();
  const [days, setDays] = useState(30);
  const usage = useApi("getWorkspaceUsage", { workspace_id, days });
  return (
    <Page
      title="Overview"
      description="Model calls and what they cost, by UTC day."
      actions={<PeriodFilter days={days} onChange={setDays} />}
    >
      {isAdmin && <FirstSteps />}
      <Load from={usage}>
        {({ totals, by_day, by_application, by_model }) => (
          <>
            <UsageCard
              figures={{
                "Model calls": formatCount(totals.calls),
                "Input tokens": formatCount(totals.input_tokens),
                "Output tokens": formatCount(totals.output_tokens),
                Cost: formatCost(totals.cost_usd),
              }}
              daily={by_day}
              days={days}
              series={{ Calls: "calls", Tokens: "tokens", Cost: "cost_usd" }}
            />
            <div className="halves">
              <Breakdown
                title="Application"
                rows={by_application.map((row) => ({
                  ...row,
                  id: row.id ?? "",
                  name: row.name ?? (row.id ? "A deleted application" : "Outside any application"),
                }))}
              />
              <Breakdown title="Model" rows={by_model.map((row) => ({ ...row, id: row.model, name: row.model }))} />
            </div>
          </>
        )}
      </Load>
    </Page>
  );
}

function Breakdown({
  title,
  rows,
}: {
  title: string;
  rows: (Schemas.Spend & { id: string; name: string })[];
}): ReactNode {
  return (
    <Table
      label={`Usage by ${title.toLowerCase()}`}
      list={{ data: rows.slice(0, 10), error: null, refetch() {} }}
      rowKey={({ id }) => id}
      columns={[
        { title, cell: ({ name }) => <span className="title">{name}</span> },
        { title: "Calls", end: true, wide: true, cell: ({ calls }) => formatCount(calls) },
        { title: "Tokens", end: true, cell: ({ tokens }) => formatCount(tokens) },
        { title: "Cost", end: true, cell: ({ cost_usd }) => formatCost(cost_usd) },
      ]}
      empty={null}
    />
  );
}

/** Shown until each step has been done. */
function FirstSteps(): ReactNode {
  const { id: workspace_id } = useWorkspace();
  const bases = useApi("listKnowledgeBases", { workspace_id }).data?.items;
  const applications = useApi("listApplications", { limit: 1 }).data?.items;
  const providers = useApi("listProviderKeys", { workspace_id }).data?.items;
  const keys = useApi("listApiKeys", {}).data?.items;
  if (!bases || !applications || !providers || !keys) return null;
  const steps = [
    {
      title: "Upload documents",
      text: "The knowledge that answers cite.",
      href: "/knowledge",
      icon: BookOpen,
      done: bases.some((base) => base.document_count > 0),
    },
    {
      title: "Create an application",
      text: "Try it in the playground.",
      href: "/applications",
      icon: Bot,
      done: applications.length > 0,
    },
    {
      title: "Add a provider",
      text: "Bring a key for a real model.",
      href: "/providers",
      icon: Plug,
      done: providers.some(({ info }) => !info.isPromotional),
    },
    {
      title: "Create an API key",
      text: "Call it from your own code.",
      href: "/keys",
      icon: KeyRound,
      done: keys.some(({ kind }) => kind !== "system"),
    },
  ];
  if (steps.every(({ done }) => done)) return null;
  return (
    <Section title="Get started">
      <ol className="cards steps">
        {steps.map(({ title, text, href, icon, done }) => (
          <li key={href}>
            <Link className="card" href={href}>
              <div className="row">
                <Tile icon={done ? Check : icon} tone={done ? "good" : "accent"} />
                <span className="grow" />
                {done ? <span className="hint">Done</span> : <ArrowRight className="muted" />}
              </div>
              <div>
                <p className="title">{title}</p>
                <p className="hint">{text}</p>
              </div>
            </Link>
          </li>
        ))}
      </ol>
    </Section>
  );
}
