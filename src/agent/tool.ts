import type { ToolDefinition } from "../providers/model.ts";
import type { Source } from "../runs/events.ts";

export interface ToolResult {
  /** What the model reads. With `isError`, why the call failed. */
  content: string;
  isError?: boolean;
  sources?: Source[];
}

export interface Tool extends ToolDefinition {
  requiresApproval?: boolean;
  /** It changes nothing, so a call that a restart cut short is simply made again. */
  readOnly?: boolean;
  /** `args` already match `parameters`. A throw is reported like `isError`, so its message must be safe to show. */
  call(args: Record<string, unknown>, signal: AbortSignal): Promise<ToolResult>;
}
