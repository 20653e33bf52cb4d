import { CircleAlert, MessageCircle, SquarePen } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { type ChatSocketCommand, type Client, createClient, type Schemas } from "../../client/index.ts";
import { IDLE_RUN } from "../../react/run-state.ts";
import { Chat } from "../chat/chat.tsx";
import { readTurns, type Turn } from "../chat/turns.ts";
import { storedCell } from "../data/cell.ts";
import { randomName } from "../data/random.ts";
import { Button } from "../ui/button.tsx";
import { Dialogs } from "../ui/dialog.tsx";
import { Empty } from "../ui/display.tsx";
import { Loading } from "../ui/load.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { applyFrame, withHistory } from "./transcript.ts";

/** Never the console's own: any site may frame this page, so it must not act for whoever is signed in. */
const visitor = createClient();

const id = location.pathname.split("/")[2] || "-";
const session = storedCell<string>(`share.${id}`, "sessionStorage");

export default function SharePage(): ReactNode {
  const [found, setFound] = useState<Schemas.PublicApplication | Error>();
  const [restarts, setRestarts] = useState(0);
  useEffect(() => {
    visitor.getPublicApplication({ id }).then((application) => {
      document.title = application.name;
      setFound(application);
    }, setFound);
  }, []);
  function restart(): void {
    session.set(null);
    setRestarts(restarts + 1);
  }

  if (!found) return <Loading />;
  return (
    <main className="share">
      {found instanceof Error ? (
        <Empty bare icon={CircleAlert} title="This chat is not available">
          Its owner may have made it private. {found.message}
        </Empty>
      ) : (
        <>
          <header className="pane-bar">
            <h1 className="grow truncate">{found.name}</h1>
            <Button variant="quiet" icon={SquarePen} label="New chat" onClick={restart} />
          </header>
          <VisitorChat key={restarts} application={found} />
        </>
      )}
      <Dialogs />
      <Toasts />
    </main>
  );
}

function VisitorChat({ application }: { application: Schemas.PublicApplication }): ReactNode {
  const [turns, setTurns] = useState<Turn[]>([]);
  const [reconnecting, setReconnecting] = useState(false);
  const [refusal, setRefusal] = useState<string>();
  const socket = useRef<ReturnType<Client["sockets"]["chat"]>>(null);
  // Sent again after a reconnection, in case it was lost. Its key makes the repeat harmless.
  const unanswered = useRef<ChatSocketCommand>(null);

  useEffect(() => {
    let leaving = false;
    const opened = visitor.sockets.chat(session.get() ?? "new", {
      onState(state, reason) {
        setReconnecting(state === "reconnecting");
        if (state === "closed" && !leaving) setRefusal(reason ?? "");
      },
      async onMessage(frame) {
        if (frame.type === "response_start" || frame.type === "error") unanswered.current = null;
        if (frame.type !== "connected") return setTurns((before) => applyFrame(before, frame));
        const known = session.get() === frame.session_id;
        session.set(frame.session_id);
        if (!known) return;
        if (unanswered.current) opened.send(unanswered.current);
        const messages = visitor.listApplicationMessages({ app_id: application.id, session_id: frame.session_id });
        const stored = await readTurns(messages).catch(() => []);
        if (!leaving) setTurns((before) => withHistory(before, stored));
      },
    });
    socket.current = opened;
    return () => {
      leaving = true;
      opened.close();
    };
  }, [application.id]);

  async function send(content: string): Promise<boolean> {
    unanswered.current = { type: "chat", content, application_id: application.id, idempotency_key: randomName() };
    socket.current?.send(unanswered.current);
    setTurns((before) => [...before, { question: content, run: { ...IDLE_RUN, status: "running" } }]);
    return true;
  }

  if (refusal !== undefined) {
    return (
      <Empty bare icon={CircleAlert} title="This chat has ended">
        {refusal} Start a new one to go on.
      </Empty>
    );
  }
  return (
    <Chat
      turns={turns}
      reconnecting={reconnecting}
      send={send}
      stop={() => socket.current?.send({ type: "cancel" })}
      empty={
        <Empty bare icon={MessageCircle} title="How can I help?">
          {application.description || "Ask a question to begin."}
        </Empty>
      }
    />
  );
}
