import type { ReactNode } from "react";
import { Link, useSearchParams } from "wouter";
import type { InputOf, Schemas } from "../../client/index.ts";
import { api, refresh } from "../data/api.ts";
import { useApi } from "../data/queries.ts";
import { useMe, useWorkspace } from "../data/workspace.ts";
import { optionsOf, SelectField, TextField } from "../forms/fields.tsx";
import { Form, useForm } from "../forms/form.tsx";
import { Button } from "../ui/button.tsx";
import { Loading } from "../ui/load.tsx";
import { Notice } from "../ui/notice.tsx";
import { Entrance } from "../ui/page.tsx";

const OUTCOMES = {
  approved: { tone: "good", title: "Device approved", text: "It is collecting its key. You can close this tab." },
  denied: { tone: "plain", title: "Device denied", text: "It gets no key. You can close this tab." },
  expired: { tone: "warn", title: "This code has expired", text: "Start the login again on the device." },
} as const;

export function DevicePage(): ReactNode {
  const [search, setSearch] = useSearchParams();
  const code = search.get("code")?.trim() ?? "";
  const { data: login, error } = useApi("getDeviceLogin", { user_code: code }, { enabled: code !== "" });
  const form = useForm({ code }, async (values) => setSearch(values));
  if (login?.status === "pending") return <Approval login={login} />;
  if (login) {
    const { tone, title, text } = OUTCOMES[login.status];
    return (
      <Entrance title={title}>
        <Notice tone={tone}>{text}</Notice>
        <Link className="button" href="/">
          Go to the console
        </Link>
      </Entrance>
    );
  }
  if (code && !error) return <Loading />;
  return (
    <Entrance title="Connect a device" description="Enter the code that it shows.">
      {error && <Notice tone="bad">{error.message}</Notice>}
      <Form form={form}>
        <TextField name="code" label="Code" placeholder="BCDF-GHJK" mono required />
        <Button type="submit" variant="primary">
          Continue
        </Button>
      </Form>
    </Entrance>
  );
}

function Approval({ login }: { login: Schemas.DeviceLogin }): ReactNode {
  const { userCode: user_code, agentName, agentDescription, role, permissions } = login;
  const workspaces = useMe().workspaces.map(({ handle, name }) => ({ value: handle, label: name }));
  const form = useForm<InputOf<"approveDeviceLogin">>({ user_code, workspaceHandle: useWorkspace().handle }, (values) =>
    api.approveDeviceLogin(values).then(refresh),
  );
  const extra = Object.entries(permissions ?? {}).map(([resource, actions]) => `${resource} (${actions.join(", ")})`);
  return (
    <Entrance title={`Connect ${agentName}?`} description={agentDescription}>
      <p className="user-code">{user_code}</p>
      <Notice tone="warn">Approve only if you started this login yourself, and your device shows this code.</Notice>
      <Form form={form}>
        <SelectField name="workspaceHandle" label="Workspace" options={workspaces} />
        <SelectField
          name="role"
          label="Role of its key"
          none={`As it asks: ${role}`}
          options={optionsOf("viewer", "editor", "admin")}
          hint={!form.values.role && extra.length > 0 && `It also asks for ${extra.join(", ")}.`}
        />
        <div className="columns">
          <Button onClick={() => api.denyDeviceLogin({ user_code }).then(refresh)}>Deny</Button>
          <Button type="submit" variant="primary" busy={form.busy}>
            Approve
          </Button>
        </div>
      </Form>
    </Entrance>
  );
}
