import { type ReactNode, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import type { OutputOf } from "../../client/index.ts";
import { api, refresh } from "../data/api.ts";
import { useApi } from "../data/queries.ts";
import { TextField } from "../forms/fields.tsx";
import { Form, useForm } from "../forms/form.tsx";
import { Button } from "../ui/button.tsx";
import { Load } from "../ui/load.tsx";
import { Entrance } from "../ui/page.tsx";
import { enter, startSso } from "./session.ts";

interface SignInProps {
  invitation?: { token: string; title: string; description: string };
}

/** Shown in place of whatever page was asked for, which then opens. */
export function SignIn(props: SignInProps): ReactNode {
  return <Load from={useApi("getSignInOptions", {})}>{(options) => <Credentials {...props} options={options} />}</Load>;
}

function Credentials({ invitation, options }: SignInProps & { options: OutputOf<"getSignInOptions"> }): ReactNode {
  const setup = options.setup_needed && options.signup !== "open" && !invitation;
  const [registering, setRegistering] = useState(setup || invitation !== undefined);
  const form = useForm(
    { email: "", password: "", name: "", invitation: invitation?.token },
    async ({ name, invitation: token, ...credentials }) => {
      const login = await (registering
        ? api.register({ ...credentials, name: name || undefined, invitation: token })
        : api.login(credentials));
      if (registering && invitation) navigate("/", { replace: true });
      enter(login);
      refresh();
    },
  );
  const heading = registering
    ? (invitation ??
      (setup
        ? { title: "Set up Edgewise", description: "Create the first account. You will own its workspace." }
        : { title: "Create your account", description: "You get a workspace of your own." }))
    : { title: "Sign in to Edgewise", description: invitation?.title };
  const toggle = (
    <>
      {registering ? "Have an account? " : "New here? "}
      <button type="button" className="link" onClick={() => setRegistering(!registering)}>
        {registering ? "Sign in" : "Create an account"}
      </button>
    </>
  );
  return (
    <Entrance
      {...heading}
      footer={options.signup === "open" || setup || invitation ? toggle : "New here? Ask an admin for an invitation."}
    >
      <Form form={form}>
        {registering && setup && (
          <TextField name="invitation" label="Setup token" hint="The deployment printed it." mono required />
        )}
        {registering && <TextField name="name" label="Name" autoComplete="name" />}
        <TextField name="email" label="Email" type="email" autoComplete="username" required />
        <TextField
          name="password"
          label="Password"
          type="password"
          autoComplete={registering ? "new-password" : "current-password"}
          required
        />
        <Button type="submit" variant="primary" busy={form.busy}>
          {registering ? "Create account" : "Sign in"}
        </Button>
      </Form>
      {options.sso && (
        <Button onClick={() => startSso(form.values.invitation)}>
          Continue with {options.sso_name ?? "single sign-on"}
        </Button>
      )}
    </Entrance>
  );
}
