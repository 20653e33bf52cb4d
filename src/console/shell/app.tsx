import { QueryClientProvider } from "@tanstack/react-query";
import { lazy, type ReactNode, useEffect } from "react";
import { Route, Switch } from "wouter";
import type { Schemas } from "../../client/index.ts";
import { chosenWorkspace, queries, tokens } from "../data/api.ts";
import { useCell } from "../data/cell.ts";
import { useApi } from "../data/queries.ts";
import { Signed } from "../data/workspace.ts";
import { DevicePage } from "../entry/device.tsx";
import { InvitationPage } from "../entry/invitation.tsx";
import { NoWorkspace } from "../entry/new-workspace.tsx";
import { SignIn } from "../entry/sign-in.tsx";
import { SsoPage } from "../entry/sso.tsx";
import { Load, Loading } from "../ui/load.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { Shell } from "./shell.tsx";

const ReferencePage = lazy(() => import("../reference/page.tsx"));

export default function App(): ReactNode {
  const signedIn = useCell(tokens) !== null;
  return (
    <QueryClientProvider client={queries}>
      <Switch>
        <Route path="/docs" component={ReferencePage} />
        <Route path="/sso" component={SsoPage} />
        <Route path="/invite/:token">{({ token }) => <InvitationPage token={token} signedIn={signedIn} />}</Route>
        <Route>{signedIn ? <Account /> : <SignIn />}</Route>
      </Switch>
      <Toasts />
    </QueryClientProvider>
  );
}

function Account(): ReactNode {
  return <Load from={useApi("getMe", {}, { everywhere: true })}>{(me) => <InWorkspace me={me} />}</Load>;
}

function InWorkspace({ me }: { me: Schemas.Me }): ReactNode {
  const chosen = useCell(chosenWorkspace);
  const workspace = me.workspaces.find(({ id }) => id === chosen);
  const fallback = me.workspaces[0]?.id ?? null;
  useEffect(() => {
    if (!workspace && chosen !== fallback) chosenWorkspace.set(fallback);
  }, [workspace, chosen, fallback]);
  if (!workspace) return fallback ? <Loading /> : <NoWorkspace />;
  return (
    <Signed value={{ me, workspace }}>
      <Switch>
        <Route path="/device" component={DevicePage} />
        <Route>
          <Shell key={workspace.id} />
        </Route>
      </Switch>
    </Signed>
  );
}
