import type { Actor } from "../access/caller.ts";

/** On whose behalf a run works, and so whose data it reaches and whose budget it spends. Plain JSON. */
export interface Scope extends Actor {
  workspaceId: string;
  applicationId: string | null;
  /** The application has a budget, which this run's cost counts against. */
  metered?: boolean;
  /** How many workflows, tools and plugins deep this run was started. */
  depth: number;
}
