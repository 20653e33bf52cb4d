import { type ReactNode, useState } from "react";
import { formatCost } from "../../react/format.ts";
import { Filter } from "../forms/filter.tsx";
import { DailyChart } from "../ui/chart.tsx";
import { Facts } from "../ui/display.tsx";
import { formatCount } from "../ui/format.ts";
import { Tabs } from "../ui/page.tsx";

const PERIODS = [7, 30, 90].map((days) => ({ value: String(days), label: `Last ${days} days` }));

export function PeriodFilter({ days, onChange }: { days: number; onChange(days: number): void }): ReactNode {
  return <Filter label="Period" options={PERIODS} value={String(days)} onChange={(value) => onChange(Number(value))} />;
}

interface UsageCardProps<Day> {
  figures: Record<string, string>;
  daily: Day[];
  days: number;
  /** What can be charted, by its name. */
  series: Record<string, keyof Day>;
}

export function UsageCard<Day extends { date: string }>({
  figures,
  daily,
  days,
  series,
}: UsageCardProps<Day>): ReactNode {
  const names = Object.keys(series);
  const [shown, setShown] = useState(names[0] ?? "");
  const field = series[shown] ?? "date";
  const values = new Map(daily.map((day) => [day.date, Number(day[field])]));
  return (
    <div className="card usage stack">
      <Facts figures facts={figures} />
      <Tabs tabs={names} current={shown} onChange={setShown} />
      <DailyChart
        label={`${shown} by day`}
        values={values}
        days={days}
        format={field === "cost_usd" ? formatCost : formatCount}
      />
    </div>
  );
}
