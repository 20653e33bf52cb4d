import type { ReactNode } from "react";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import { api, chosenWorkspace, queries } from "../data/api.ts";
import { useApi } from "../data/queries.ts";
import { Button } from "../ui/button.tsx";
import { Loading } from "../ui/load.tsx";
import { Notice } from "../ui/notice.tsx";
import { Entrance } from "../ui/page.tsx";
import { SignIn } from "./sign-in.tsx";

export function InvitationPage({ token, signedIn }: { token: string; signedIn: boolean }): ReactNode {
  const { data: offer, error } = useApi("getInvitation", { token });
  if (!offer)
    return error ? (
      <DeadEnd
        title="This invitation cannot be used"
        description="Each works once, and for a limited time. Ask for a new one."
        error={error}
      />
    ) : (
      <Loading />
    );
  const heading = {
    title: `Join ${offer.workspace.name}`,
    description: `You are invited as ${offer.role === "viewer" ? "a" : "an"} ${offer.role}.`,
  };
  if (!signedIn) return <SignIn invitation={{ token, ...heading }} />;
  async function accept(): Promise<void> {
    const { workspace } = await api.acceptInvitation({ token });
    queries.removeQueries({ queryKey: ["getMe"] });
    chosenWorkspace.set(workspace.id);
    navigate("/", { replace: true });
  }
  return (
    <Entrance {...heading}>
      <Button variant="primary" onClick={accept}>
        Accept the invitation
      </Button>
      <Link className="button" href="/">
        Not now
      </Link>
    </Entrance>
  );
}

export function DeadEnd({ error, ...heading }: { title: string; description?: string; error: Error }): ReactNode {
  return (
    <Entrance {...heading}>
      <Notice tone="bad">{error.message}</Notice>
      <Link className="button" href="/">
        Go to the console
      </Link>
    </Entrance>
  );
}
