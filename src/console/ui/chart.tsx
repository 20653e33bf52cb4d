import type { ReactNode } from "react";

interface ChartProps {
  label: string;
  /** By UTC day, `YYYY-MM-DD`. A day left out is zero. */
  values: Map<string, number>;
  days: number;
  format(value: number): string;
}

const DAY = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", timeZone: "UTC" });

/** One bar for each of the last `days` days. */
export function DailyChart({ label, values, days, format }: ChartProps): ReactNode {
  const bars = Array.from({ length: days }, (_, index) => {
    const date = new Date(Date.now() - (days - 1 - index) * 86_400_000);
    return { day: DAY.format(date), value: values.get(date.toISOString().slice(0, 10)) ?? 0 };
  });
  const peak = Math.max(...bars.map(({ value }) => value));
  if (peak === 0) return <p className="chart-empty hint">Nothing in these {days} days.</p>;
  const top = roundUp(peak);
  return (
    <div className="chart">
      <div className="chart-axis vertical" aria-hidden>
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{format(value)}</span>
        ))}
      </div>
      <ol className="chart-bars" aria-label={label}>
        {bars.map(({ day, value }) => (
          <li key={day} title={`${day}: ${format(value)}`}>
            <span className="chart-bar" style={{ height: value > 0 ? `max(2px, ${(100 * value) / top}%)` : 0 }} />
            <span className="visually-hidden">{`${day}: ${format(value)}`}</span>
          </li>
        ))}
      </ol>
      <div className="chart-axis" aria-hidden>
        {[0, days >> 1, days - 1].map((index) => (
          <span key={index}>{bars[index]?.day}</span>
        ))}
      </div>
    </div>
  );
}

/** The next round number whose half is round too. */
function roundUp(peak: number): number {
  const unit = 10 ** Math.floor(Math.log10(peak));
  return Math.ceil(peak / unit / 2) * 2 * unit;
}
