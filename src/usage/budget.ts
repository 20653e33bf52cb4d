import * as z from "zod";
import { LIMITS } from "./limits.ts";

export const Budget = z
  .object({
    usd: z.number().min(0).max(LIMITS.budgetUsd),
    period: z.enum(["day", "month", "total"]).describe("Days and months are UTC."),
  })
  .meta({ id: "Budget" });

export type Budget = z.output<typeof Budget>;
