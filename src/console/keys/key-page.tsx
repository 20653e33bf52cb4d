import { Activity, Ban, Pencil, RotateCw } from "lucide-react";
import { type ReactNode, useState } from "react";
import { formatCost, formatDuration } from "../../react/format.ts";
import { refresh } from "../data/api.ts";
import { useApi, useList } from "../data/queries.ts";
import { describeBudget } from "../forms/budget.tsx";
import { Button } from "../ui/button.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Badge, Empty, Facts, StatusBadge, Time } from "../ui/display.tsx";
import { formatCount, plural } from "../ui/format.ts";
import { Load } from "../ui/load.tsx";
import { Page, Section } from "../ui/page.tsx";
import { Table, Titled } from "../ui/table.tsx";
import { PeriodFilter, UsageCard } from "../usage/usage-card.tsx";
import { EditKey, RotateKey, revokeKey } from "./dialogs.tsx";
import { accessOf, statusOf } from "./list.tsx";

export function KeyPage({ id }: { id: string }): ReactNode {
  return (
    <Load from={useApi("getApiKey", { id })}>
      {(key) => (
        <Page
          title={key.name}
          parent={{ title: "API keys", href: "/keys" }}
          badge={<StatusBadge status={statusOf(key)} />}
          actions={
            !key.revoked_at && (
              <>
                <Button icon={Pencil} onClick={() => openDialog(<EditKey apiKey={key} />)}>
                  Edit limits
                </Button>
                <Button icon={RotateCw} onClick={() => openDialog(<RotateKey apiKey={key} />)}>
                  Rotate
                </Button>
                {key.kind !== "system" && (
                  <Button icon={Ban} onClick={() => revokeKey(key)}>
                    Revoke
                  </Button>
                )}
              </>
            )
          }
        >
          <Facts
            facts={{
              Token: key.start ? <code>{key.start}…</code> : "Signed",
              Access:
                accessOf(key) +
                (key.application_ids ? `, in ${plural(key.application_ids.length, "application")}` : ""),
              "Rate limit": `${formatCount(key.rate_limit)} a minute`,
              Budget: key.budget ? (
                <>
                  {formatCost(key.spent_usd ?? 0)} of {describeBudget(key.budget)}
                  <progress
                    className="progress"
                    aria-label="Budget spent"
                    value={key.spent_usd ?? 0}
                    max={key.budget.usd}
                  />
                </>
              ) : (
                "None"
              ),
              Expires: <Time value={key.expires_at} />,
            }}
          />
          <Usage id={id} />
          <Requests id={id} />
        </Page>
      )}
    </Load>
  );
}

function Usage({ id }: { id: string }): ReactNode {
  const [days, setDays] = useState(30);
  return (
    <Section title="Usage" actions={<PeriodFilter days={days} onChange={setDays} />}>
      <Load from={useApi("getApiKeyStats", { id, days })}>
        {(stats) => (
          <UsageCard
            figures={{
              Requests: formatCount(stats.total_requests),
              Succeeded: stats.total_requests > 0 ? `${Number(stats.success_rate.toFixed(1))}%` : "–",
              "Average time": formatDuration(stats.avg_response_time_ms),
              Tokens: formatCount(stats.tokens),
              Cost: formatCost(stats.cost_usd),
            }}
            daily={stats.daily}
            days={days}
            series={{ Requests: "requests", Failures: "failed_requests", Tokens: "tokens", Cost: "cost_usd" }}
          />
        )}
      </Load>
    </Section>
  );
}

function Requests({ id }: { id: string }): ReactNode {
  return (
    <Section
      title="Requests"
      description="They appear within a few seconds."
      actions={<Button icon={RotateCw} label="Reload" onClick={refresh} />}
    >
      <Table
        label="Requests"
        list={useList("listApiKeyLogs", { id, limit: 20 })}
        rowKey={(entry) => entry.id}
        columns={[
          {
            title: "Request",
            cell: ({ method, endpoint, error_message }) => (
              <Titled
                title={
                  <code>
                    {method} {endpoint}
                  </code>
                }
                detail={error_message}
              />
            ),
          },
          {
            title: "Status",
            cell: ({ status_code }) => (
              <Badge tone={status_code < 400 ? "good" : status_code < 500 ? "warn" : "bad"}>{status_code}</Badge>
            ),
          },
          { title: "Took", wide: true, end: true, cell: ({ response_time_ms }) => formatDuration(response_time_ms) },
          { title: "From", wide: true, cell: ({ ip_address }) => ip_address },
          { title: "When", wide: true, end: true, cell: ({ created_at }) => <Time value={created_at} /> },
        ]}
        empty={
          <Empty icon={Activity} title="No requests yet">
            Call the API with this key, and each request is listed here.
          </Empty>
        }
      />
    </Section>
  );
}
