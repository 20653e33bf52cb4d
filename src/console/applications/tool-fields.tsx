import { Blocks, Calculator, Globe, type LucideIcon, Plus, Server, Workflow } from "lucide-react";
import type { ReactNode } from "react";
import type { Schemas } from "../../client/index.ts";
import { useAll } from "../data/queries.ts";
import { namedOptions, optionsOf, SelectField, SwitchField, TextField } from "../forms/fields.tsx";
import { Repeat } from "../forms/groups.tsx";
import { JsonField, PairsField, WordsField } from "../forms/parsed-fields.tsx";
import { Badge } from "../ui/display.tsx";
import { Menu, MenuItem } from "../ui/menu.tsx";

type Tool = Schemas.ToolSpec;

const KINDS: Record<Tool["type"], { label: string; icon: LucideIcon; fresh: Tool }> = {
  http: { label: "HTTP endpoint", icon: Globe, fresh: { type: "http", name: "", url: "" } },
  mcp: { label: "MCP server", icon: Server, fresh: { type: "mcp", url: "" } },
  plugin: { label: "Plugin", icon: Blocks, fresh: { type: "plugin", plugin_id: "" } },
  workflow: { label: "Workflow", icon: Workflow, fresh: { type: "workflow", workflow_id: "" } },
  builtin: { label: "Built-in tool", icon: Calculator, fresh: { type: "builtin", name: "calculator" } },
};

export const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"].map((value) => ({ value, label: value }));

export function ToolsField(): ReactNode {
  return (
    <Repeat<Tool>
      name="tools"
      noun="tool"
      fresh={(add) => <ToolMenu label="Add tool" onPick={add} />}
      summary={(tool) => <ToolHeading tool={tool} />}
    >
      {(tool) => <ToolFields type={tool.type} />}
    </Repeat>
  );
}

export function ToolMenu({ label, onPick }: { label: string; onPick(tool: Tool): void }): ReactNode {
  return (
    <Menu
      className="button opens-right"
      trigger={
        <>
          <Plus />
          {label}
        </>
      }
    >
      {Object.values(KINDS).map(({ label, icon, fresh }) => (
        <MenuItem key={label} icon={icon} onClick={() => onPick(fresh)}>
          {label}
        </MenuItem>
      ))}
    </Menu>
  );
}

export function ToolHeading({ tool }: { tool: Tool }): ReactNode {
  const { label, icon: Icon } = KINDS[tool.type];
  const plugins = useAll("listPlugins", {}, { enabled: tool.type === "plugin" }).data ?? [];
  const workflows = useAll("listWorkflows", {}, { enabled: tool.type === "workflow" }).data ?? [];
  const target = tool.type === "plugin" ? tool.plugin_id : tool.type === "workflow" && tool.workflow_id;
  const own = tool.type === "mcp" ? tool.url : "name" in tool && tool.name;
  return (
    <span className="row">
      <Icon />
      <span className="title truncate">
        {own || [...plugins, ...workflows].find(({ id }) => id === target)?.name || label}
      </span>
      {tool.requires_approval && <Badge tone="warn">Asks first</Badge>}
    </span>
  );
}

export function ToolFields({ type }: { type: Tool["type"] }): ReactNode {
  return (
    <>
      {type === "http" && (
        <>
          <div className="columns">
            <TextField name="name" label="Tool name" placeholder="get_order" mono required />
            <SelectField name="method" label="Method" none="Default (POST)" options={METHODS} />
          </div>
          <TextField name="description" label="When to use it" blank="omit" />
        </>
      )}
      {(type === "http" || type === "mcp") && (
        <>
          <TextField name="url" label="URL" placeholder="https://" mono required />
          <HeadersField />
        </>
      )}
      {type === "http" && <ParametersField />}
      {type === "mcp" && (
        <WordsField
          name="allowed_tools"
          label="Only these tools"
          placeholder="All of the server's tools"
          blank="omit"
        />
      )}
      {type === "plugin" && <PluginField />}
      {type === "workflow" && <WorkflowField />}
      {type === "builtin" && (
        <SelectField name="name" label="Tool" options={optionsOf("calculator", "current_time", "search_knowledge")} />
      )}
      <SwitchField name="requires_approval" label="Ask a member before each call" />
    </>
  );
}

export function HeadersField(): ReactNode {
  return <PairsField name="headers" label="Headers" placeholder="Authorization: Bearer {{secrets.NAME}}" />;
}

export function ParametersField(): ReactNode {
  return (
    <JsonField
      name="parameters"
      label="Arguments, as a JSON Schema"
      placeholder='{ "type": "object", "properties": {} }'
    />
  );
}

function PluginField(): ReactNode {
  return <SelectField name="plugin_id" label="Plugin" options={namedOptions(useAll("listPlugins", {}).data)} />;
}

export function WorkflowField(): ReactNode {
  return <SelectField name="workflow_id" label="Workflow" options={namedOptions(useAll("listWorkflows", {}).data)} />;
}
