import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import { api, chosenWorkspace, refresh } from "../data/api.ts";
import { TextField } from "../forms/fields.tsx";
import { Form, useForm } from "../forms/form.tsx";
import { Button } from "../ui/button.tsx";
import { Entrance } from "../ui/page.tsx";
import { signOut } from "./session.ts";

export async function createWorkspace({ name }: { name: string }): Promise<void> {
  const { id } = await api.createWorkspace({ name });
  await refresh();
  navigate("/");
  chosenWorkspace.set(id);
}

export function NoWorkspace(): ReactNode {
  const form = useForm({ name: "" }, createWorkspace);
  return (
    <Entrance title="You are in no workspace" description="Create one, or open an invitation's link.">
      <Form form={form}>
        <TextField name="name" label="Name" required />
        <Button type="submit" variant="primary" busy={form.busy}>
          Create workspace
        </Button>
      </Form>
      <Button onClick={signOut}>Sign out</Button>
    </Entrance>
  );
}
