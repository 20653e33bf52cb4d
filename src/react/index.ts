export { AgentExecutionMonitor, type AgentExecutionMonitorProps } from "./monitor.tsx";
export { EdgewiseProvider, type EdgewiseProviderProps, useSessionRun } from "./provider.tsx";
export type { NodeRun, PendingInput, ReasoningStep, RunState, ToolCall } from "./run-state.ts";
export { type AgentSSE, useAgentSSE } from "./use-agent-sse.ts";
