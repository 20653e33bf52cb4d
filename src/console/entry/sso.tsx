import { type ReactNode, useEffect, useRef, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import { api } from "../data/api.ts";
import { Loading } from "../ui/load.tsx";
import { DeadEnd } from "./invitation.tsx";
import { enter, pendingSso } from "./session.ts";

async function finish(): Promise<void> {
  const pending = pendingSso.get();
  if (!pending) throw new Error("This sign-in was not started in this tab. Please start again.");
  pendingSso.set(null);
  enter(await api.finishSso({ flow: pending.flow, callback_url: location.href }));
  navigate(pending.returnTo, { replace: true });
}

/** Where the identity provider sends the browser back to. */
export function SsoPage(): ReactNode {
  const [error, setError] = useState<Error>();
  // The provider's code works only once.
  const started = useRef<Promise<void>>(null);
  useEffect(() => {
    started.current ??= finish().catch(setError);
  }, []);
  return error ? <DeadEnd title="Single sign-on failed" error={error} /> : <Loading />;
}
