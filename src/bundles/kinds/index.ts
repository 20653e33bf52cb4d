import { applicationKind } from "./application.ts";
import type { Kind } from "./kind.ts";
import { baseKind } from "./knowledge-base.ts";
import { pluginKind } from "./plugin.ts";
import { workflowKind } from "./workflow.ts";

/** Each refers only to those before it, and a workflow to other workflows. */
export const KINDS: Kind[] = [baseKind, pluginKind, workflowKind, applicationKind];
