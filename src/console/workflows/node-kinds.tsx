import {
  BookOpen,
  Bot,
  Box,
  Braces,
  Flag,
  Globe,
  LetterText,
  type LucideIcon,
  MessageSquare,
  Play,
  Repeat,
  Signpost,
  Split,
  Timer,
  UserCheck,
  Workflow,
  Wrench,
} from "lucide-react";
import type { ReactNode } from "react";
import { EXTRACTIVE } from "../applications/agent-fields.tsx";
import { TextField } from "../forms/fields.tsx";
import { ValueField } from "../forms/parsed-fields.tsx";
import type { Tone } from "../ui/notice.tsx";
import * as Fields from "./node-fields.tsx";

interface NodeKind {
  label: string;
  icon: LucideIcon;
  tone: Tone;
  /** A new node's id, which templates name it by. */
  stem: string;
  /** A new node's config. `input` is the template of the run's first input. */
  fresh(input: string): Record<string, unknown>;
  fields: ReactNode;
}

const template = <TextField name="template" label="Text" multiline />;

export const NODE_KINDS: Record<string, NodeKind> = {
  start: {
    label: "Start",
    icon: Play,
    tone: "good",
    stem: "start",
    fresh: () => ({}),
    fields: <Fields.Variables name="variables" noun="input" />,
  },
  ai_agent: {
    label: "AI agent",
    icon: Bot,
    tone: "accent",
    stem: "agent",
    fresh: (prompt) => ({ prompt, model: EXTRACTIVE }),
    fields: <Fields.Agent />,
  },
  search_knowledge: {
    label: "Search knowledge",
    icon: BookOpen,
    tone: "accent",
    stem: "search",
    fresh: (query) => ({ query, knowledge_base_ids: [] }),
    fields: <Fields.Search />,
  },
  intent_classifier: {
    label: "Classify intent",
    icon: Signpost,
    tone: "accent",
    stem: "intent",
    fresh: (query) => ({ query, intents: [{ name: "question" }] }),
    fields: <Fields.Classifier />,
  },
  condition: {
    label: "Condition",
    icon: Split,
    tone: "warn",
    stem: "condition",
    fresh: (variable) => ({ branches: [{ name: "yes", conditions: [{ ...Fields.CONDITION, variable }] }] }),
    fields: <Fields.Branches />,
  },
  loop: { label: "Loop", icon: Repeat, tone: "warn", stem: "loop", fresh: () => ({}), fields: <Fields.Loop /> },
  human_input: {
    label: "Ask a person",
    icon: UserCheck,
    tone: "warn",
    stem: "review",
    fresh: () => ({ prompt: "", fields: [{ name: "approved", type: "boolean" }] }),
    fields: (
      <>
        <TextField name="prompt" label="Question" multiline />
        <Fields.Variables name="fields" noun="field" />
      </>
    ),
  },
  wait: {
    label: "Wait",
    icon: Timer,
    tone: "warn",
    stem: "wait",
    fresh: () => ({ seconds: 60 }),
    fields: (
      <>
        <ValueField name="seconds" label="Seconds" />
        <TextField name="until" label="Or until" hint="An ISO 8601 time with its offset." mono blank="omit" />
      </>
    ),
  },
  template: {
    label: "Template",
    icon: LetterText,
    tone: "plain",
    stem: "template",
    fresh: (template) => ({ template }),
    fields: template,
  },
  direct_reply: {
    label: "Reply",
    icon: MessageSquare,
    tone: "plain",
    stem: "reply",
    fresh: (template) => ({ template }),
    fields: template,
  },
  http_request: {
    label: "HTTP request",
    icon: Globe,
    tone: "plain",
    stem: "request",
    fresh: () => ({ url: "" }),
    fields: <Fields.Request />,
  },
  code: {
    label: "Code",
    icon: Braces,
    tone: "plain",
    stem: "code",
    fresh: () => ({ code: "return { count: Object.keys(inputs).length };" }),
    fields: (
      <TextField name="code" label="JavaScript" hint="The body of a function of inputs and nodes." multiline mono />
    ),
  },
  tool: {
    label: "Tool",
    icon: Wrench,
    tone: "plain",
    stem: "tool",
    fresh: () => ({ tool: { type: "builtin", name: "current_time" } }),
    fields: <Fields.ToolCall />,
  },
  sub_workflow: {
    label: "Sub-workflow",
    icon: Workflow,
    tone: "plain",
    stem: "workflow",
    fresh: () => ({}),
    fields: <Fields.SubWorkflow />,
  },
  end: {
    label: "End",
    icon: Flag,
    tone: "good",
    stem: "end",
    fresh: () => ({ outputs: [] }),
    fields: <Fields.Outputs />,
  },
};

/** A draft may name a type that does not exist. */
export function kindOf(type: string): NodeKind {
  const known = Object.hasOwn(NODE_KINDS, type) && NODE_KINDS[type];
  return known || { label: type, icon: Box, tone: "bad", stem: type, fresh: () => ({}), fields: null };
}
