import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { createClient } from "../../src/client/index.ts";
import { AgentExecutionMonitor, EdgewiseProvider, useAgentSSE } from "../../src/react/index.ts";
import "../../src/react/monitor.css";

// A site of someone's own. Its address holds its settings, and it leaves the hook's value on `window`.
const { options, applicationId, monitor } = JSON.parse(new URLSearchParams(location.search).get("settings"));

function Chat() {
  Object.assign(window, { hook: useAgentSSE("session") });
  return <AgentExecutionMonitor sessionId="session" {...monitor} />;
}

createRoot(document.querySelector("main")).render(
  <StrictMode>
    <EdgewiseProvider client={createClient(options)} applicationId={applicationId}>
      <Chat />
    </EdgewiseProvider>
  </StrictMode>,
);
