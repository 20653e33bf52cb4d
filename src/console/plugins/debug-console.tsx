import { Play, Terminal } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import type { PluginDebugMessage, Schemas } from "../../client/index.ts";
import { formatDuration, formatValue } from "../../react/format.ts";
import { api, refresh } from "../data/api.ts";
import { useList } from "../data/queries.ts";
import { SelectField } from "../forms/fields.tsx";
import { Filter } from "../forms/filter.tsx";
import { Form, useForm } from "../forms/form.tsx";
import { JsonField } from "../forms/parsed-fields.tsx";
import { Button } from "../ui/button.tsx";
import { Badge, Empty } from "../ui/display.tsx";
import { timeAgo } from "../ui/format.ts";
import { Notice, type Tone } from "../ui/notice.tsx";

interface DebugConsoleProps {
  pluginId: string;
  tools: Schemas.PluginTool[];
  beforeRun(): Promise<boolean>;
}

const EXAMPLES: Record<string, unknown> = { string: "", number: 0, integer: 0, boolean: false, array: [], object: {} };

function exampleArguments(tool: Schemas.PluginTool | undefined): Record<string, unknown> {
  const properties = Object.entries((tool?.parameters?.properties ?? {}) as Record<string, { type?: string } | null>);
  return Object.fromEntries(properties.map(([name, schema]) => [name, EXAMPLES[schema?.type ?? ""] ?? null]));
}

export function DebugConsole({ pluginId: id, tools, beforeRun }: DebugConsoleProps): ReactNode {
  const [executionId, setExecutionId] = useState<string>();
  const earlier = useList("listPluginExecutions", { id, limit: 20 }).data ?? [];
  const form = useForm({ tool_name: tools[0]?.name ?? "", arguments: exampleArguments(tools[0]) }, async (values) => {
    if (!(await beforeRun())) return;
    setExecutionId((await api.executePlugin({ ...values, id, wait_for_debugger: true })).execution_id);
    refresh();
  });
  function set(path: string, value: unknown): void {
    form.set(path, value);
    if (path === "tool_name") form.set("arguments", exampleArguments(tools.find(({ name }) => name === value)));
  }
  const options = earlier.map((each) => ({
    value: each.execution_id,
    label: `${each.tool_name}, ${timeAgo(new Date(each.started_at))}`,
  }));
  return (
    <>
      <div className="pane-bar">
        <h2 className="grow">Debug console</h2>
        {options.length > 0 && (
          <Filter
            label="Execution"
            all="Earlier runs"
            options={options}
            value={executionId}
            onChange={setExecutionId}
          />
        )}
      </div>
      <div className="pane-body stack">
        <Form form={{ ...form, set }}>
          <SelectField
            name="tool_name"
            label="Tool"
            options={tools.map(({ name }) => ({ value: name, label: name }))}
          />
          <JsonField name="arguments" label="Arguments" />
          <div>
            <Button type="submit" variant="primary" icon={Play} busy={form.busy}>
              Run
            </Button>
          </div>
        </Form>
        {executionId ? (
          <Output key={executionId} executionId={executionId} />
        ) : (
          <Empty icon={Terminal} title="Nothing has run yet">
            Run a tool to watch its logs, steps, variables and API calls as they happen.
          </Empty>
        )}
      </div>
    </>
  );
}

function Output({ executionId }: { executionId: string }): ReactNode {
  const [messages, setMessages] = useState<PluginDebugMessage[]>([]);
  const [reconnecting, setReconnecting] = useState(false);
  useEffect(() => {
    const socket = api.sockets.pluginDebug(executionId, {
      onState: (state) => setReconnecting(state === "reconnecting"),
      onMessage(message) {
        const recorded = message.type === "debug_data" ? (message.data.messages as PluginDebugMessage[]) : [message];
        // Each connection starts with `execution_info` and then replays everything.
        setMessages((before) => (message.type === "execution_info" ? recorded : [...before, ...recorded]));
      },
    });
    return () => socket.close();
  }, [executionId]);
  return (
    <div className="stack tight" role="log" aria-label="Debug output">
      {reconnecting && <Notice tone="warn">Connection lost. Reconnecting…</Notice>}
      <ol className="log-lines">
        {messages.map(describe).map(([tone, kind, text], index) => (
          // biome-ignore lint/suspicious/noArrayIndexKey: lines are only appended.
          <li key={index}>
            <Badge tone={tone}>{kind}</Badge>
            <span>{text}</span>
          </li>
        ))}
      </ol>
    </div>
  );
}

function describe({ type, data }: PluginDebugMessage): [Tone, string, string] {
  const line = (...parts: unknown[]): string =>
    parts
      .filter((part) => part !== null && part !== undefined)
      .map((part) => (typeof part === "string" ? part : JSON.stringify(part)))
      .join(" ");
  switch (type) {
    case "execution_info":
      return ["plain", "run", line(data.tool_name)];
    case "log":
      return [
        data.level === "error" ? "bad" : data.level === "warn" ? "warn" : "plain",
        line(data.level),
        line(data.message),
      ];
    case "step":
    case "trace":
      return ["accent", type, line(data.name ?? data.event, data.data)];
    case "variable":
      return ["accent", "var", line(data.name, "=", JSON.stringify(data.value))];
    case "api_call": {
      const { duration_ms, ...call } = data;
      return ["warn", "call", line(...Object.values(call), `(${formatDuration(Number(duration_ms))})`)];
    }
    case "execution_complete":
      return ["good", "result", formatValue(data.result ?? null)];
    default:
      return ["bad", "error", [data.error ?? data.message, data.stack].filter(Boolean).join("\n")];
  }
}
