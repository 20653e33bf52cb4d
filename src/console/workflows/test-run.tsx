import { Play, Square } from "lucide-react";
import { type ReactNode, useRef } from "react";
import { Link } from "wouter";
import type { RunStream } from "../../client/index.ts";
import type { RunState } from "../../react/run-state.ts";
import type { RunStore } from "../../react/run-store.ts";
import { api } from "../data/api.ts";
import { Form, useForm, Within } from "../forms/form.tsx";
import { defaultsOf, type Variable, VariableFields } from "../forms/variables.tsx";
import { Button } from "../ui/button.tsx";
import { StatusBadge } from "../ui/display.tsx";
import { Section } from "../ui/page.tsx";
import { refuse } from "./issues.ts";
import { RunView } from "./run-view.tsx";

interface TestRunProps {
  workflowId: string;
  inputs: Variable[];
  run: RunState;
  store: RunStore;
  beforeRun(): Promise<boolean>;
}

export function TestRun({ workflowId, inputs: variables, run, store, beforeRun }: TestRunProps): ReactNode {
  const stream = useRef<RunStream>(null);
  const form = useForm({ inputs: defaultsOf(variables) }, async (values) => {
    if (!(await beforeRun())) return;
    const inputs = { ...defaultsOf(variables), ...values.inputs };
    const ended = await store.follow((options) => {
      stream.current = api.streams.workflow({ id: workflowId, version: "draft", inputs }, options);
      return stream.current;
    });
    if (!ended?.error?.cause || ended.lastEvent) return;
    // It never began, so the form shows why, beside the input at fault.
    store.reset();
    refuse(ended.error.cause);
  });
  const id = stream.current?.id;
  return (
    <div className="pane-body stack sections">
      <Section title="Run the draft" description="Running saves your changes first.">
        <Form form={form}>
          <Within name="inputs">
            <VariableFields variables={variables} />
          </Within>
          <div className="row">
            <Button type="submit" variant="primary" icon={Play} busy={form.busy}>
              Run
            </Button>
            {run.status === "running" && id && (
              <Button icon={Square} onClick={() => api.cancelExecution({ id })}>
                Stop
              </Button>
            )}
            <span className="grow" />
            <Link className="link small" href={`/runs?workflow=${workflowId}`}>
              Earlier runs
            </Link>
          </div>
        </Form>
      </Section>
      {run.status !== "idle" && (
        <Section title="Result" actions={<StatusBadge status={run.requests.length > 0 ? "waiting" : run.status} />}>
          <RunView run={run} id={id} />
        </Section>
      )}
    </div>
  );
}
