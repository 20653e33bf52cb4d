import type { ReactNode } from "react";
import type { Schemas } from "../../client/index.ts";
import { formatCost } from "../../react/format.ts";
import { Frame, SelectField } from "./fields.tsx";
import { useField } from "./form.tsx";

const PERIODS = { day: "a day", month: "a month", total: "in total" };

export function describeBudget({ usd, period }: Schemas.Budget): string {
  return `${formatCost(usd)} ${PERIODS[period]}`;
}

export function BudgetField(): ReactNode {
  const { value, set, error } = useField<Schemas.Budget | null>("budget");
  return (
    <div className="columns">
      <Frame label="Budget in US dollars" error={error}>
        {(control) => (
          <input
            className="input"
            type="number"
            step="any"
            placeholder="No limit"
            value={value?.usd ?? ""}
            onChange={({ target }) =>
              set(target.value ? { period: "month", ...value, usd: target.valueAsNumber } : null)
            }
            {...control}
          />
        )}
      </Frame>
      {value && (
        <SelectField
          name="budget.period"
          label="Period"
          options={Object.entries(PERIODS).map(([value, label]) => ({ value, label }))}
        />
      )}
    </div>
  );
}
