import { ArrowUp, Square } from "lucide-react";
import { Fragment, type ReactNode, useRef, useState } from "react";
import { Button } from "../ui/button.tsx";
import { Notice } from "../ui/notice.tsx";
import { Reply } from "./reply.tsx";
import type { Answer } from "./requests.tsx";
import type { Turn } from "./turns.ts";

interface ChatProps {
  turns: Turn[];
  /** Shown before the first message. */
  empty: ReactNode;
  reconnecting: boolean;
  /** Resolves with false if the message was not taken, which puts it back in the box. */
  send(message: string): Promise<boolean>;
  stop(): unknown;
  answer?: Answer;
  /** Why nothing can be sent, in place of the usual prompt. */
  closed?: string;
}

export function Chat({ turns, empty, reconnecting, send, stop, answer, closed }: ChatProps): ReactNode {
  const [draft, setDraft] = useState("");
  const scroller = useRef<HTMLDivElement>(null);
  const last = turns.at(-1)?.run;
  const running = last?.status === "running";

  async function submit(message: string): Promise<void> {
    if (running || !message.trim()) return;
    if (message === draft) setDraft("");
    scroller.current?.scrollTo({ top: 0 });
    if (!(await send(message))) setDraft((typed) => typed || message);
  }

  return (
    <div className="chat">
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard. */}
      <div ref={scroller} className="chat-scroll" role="log" aria-label="Conversation" tabIndex={0}>
        <div className="chat-messages stack">
          {turns.length === 0 && empty}
          {turns.map(({ question, run }, index) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: turns are only appended.
            <Fragment key={index}>
              <p className="question">{question}</p>
              <Reply run={run} answer={run === last ? answer : undefined} />
            </Fragment>
          ))}
          {last && !running && last.suggestedQuestions.length > 0 && (
            <div className="choices">
              {last.suggestedQuestions.map((question) => (
                <button key={question} type="button" className="chip" onClick={() => submit(question)}>
                  {question}
                </button>
              ))}
            </div>
          )}
        </div>
      </div>
      <div className="chat-foot stack tight">
        {reconnecting && <Notice tone="warn">Connection lost. Reconnecting…</Notice>}
        <div className="composer">
          <textarea
            rows={1}
            aria-label="Message"
            placeholder={closed ?? "Send a message"}
            disabled={closed !== undefined}
            value={draft}
            onChange={({ target }) => setDraft(target.value)}
            onKeyDown={(event) => {
              if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return;
              event.preventDefault();
              submit(draft);
            }}
          />
          {running && !closed ? (
            <Button icon={Square} label="Stop" onClick={stop} />
          ) : (
            <Button
              variant="primary"
              icon={ArrowUp}
              label="Send"
              disabled={!draft.trim()}
              onClick={() => void submit(draft)}
            />
          )}
        </div>
      </div>
    </div>
  );
}
