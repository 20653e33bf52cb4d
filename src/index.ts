import { runSweeps } from "./cron.ts";
import { createServer } from "./http/server.ts";
import { routeGroups } from "./routes.ts";

export { Gate } from "./access/gate.ts";
export { Channel } from "./channels/channel.ts";
export { Session } from "./chat/session.ts";
export { Knowledge } from "./knowledge/knowledge.ts";
export { PluginExecution } from "./plugins/execution.ts";
export { Hub } from "./realtime/hub.ts";
export { Trigger } from "./triggers/trigger.ts";
export { Execution } from "./workflow/execution.ts";

const server = createServer(Object.values(routeGroups).flat());

export default { fetch: server.fetch, scheduled: runSweeps } satisfies ExportedHandler<Env>;
