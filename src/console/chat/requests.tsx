import { Check, X } from "lucide-react";
import { type ReactNode, useState } from "react";
import { formatValue } from "../../react/format.ts";
import type { PendingInput } from "../../react/run-state.ts";
import { Form, useForm, Within } from "../forms/form.tsx";
import { defaultsOf, type Variable, VariableFields } from "../forms/variables.tsx";
import { Button } from "../ui/button.tsx";
import { Code } from "../ui/display.tsx";

export type Answer = (requestId: string, values: Record<string, unknown>) => Promise<unknown>;

/** What a paused run wants from a person. A card goes once it has been answered. */
export function Requests({ requests, answer }: { requests: PendingInput[]; answer: Answer }): ReactNode {
  const [answered, setAnswered] = useState<string[]>([]);
  return requests
    .filter(({ request_id }) => !answered.includes(request_id))
    .map((request) => {
      const send = async (values: Record<string, unknown>): Promise<void> => {
        await answer(request.request_id, values);
        setAnswered((ids) => [...ids, request.request_id]);
      };
      if (request.kind === "form") {
        return (
          <FormRequest
            key={request.request_id}
            prompt={request.prompt}
            fields={request.fields as Variable[]}
            send={send}
          />
        );
      }
      return (
        <div key={request.request_id} className="card request stack tight">
          <strong>
            Allow <code>{request.tool_name}</code> to run?
          </strong>
          <Code text={formatValue(request.arguments ?? {})} />
          <div className="dialog-actions">
            <Button icon={X} onClick={() => send({ approved: false })}>
              Deny
            </Button>
            <Button variant="primary" icon={Check} onClick={() => send({ approved: true })}>
              Approve
            </Button>
          </div>
        </div>
      );
    });
}

interface FormRequestProps {
  prompt: string;
  fields: Variable[];
  send(values: Record<string, unknown>): Promise<void>;
}

function FormRequest({ prompt, fields, send }: FormRequestProps): ReactNode {
  const form = useForm({ values: defaultsOf(fields) }, ({ values }) => send(values));
  return (
    <div className="card request">
      <Form form={form}>
        <strong className="passage">{prompt || "This run needs your input."}</strong>
        <Within name="values">
          <VariableFields variables={fields} />
        </Within>
        <div className="dialog-actions">
          <Button type="submit" variant="primary" busy={form.busy}>
            Continue
          </Button>
        </div>
      </Form>
    </div>
  );
}
