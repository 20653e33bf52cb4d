import { applicationRoutes } from "./applications/routes.ts";
import { backupRoutes } from "./backup/routes.ts";
import { bundleRoutes } from "./bundles/routes.ts";
import { channelRoutes } from "./channels/routes.ts";
import { chatRoutes } from "./chat/routes.ts";
import type { RouteGroups } from "./http/openapi.ts";
import { identityRoutes } from "./identity/routes.ts";
import { keyRoutes } from "./keys/routes.ts";
import { knowledgeRoutes } from "./knowledge/routes.ts";
import { mcpRoutes } from "./mcp/routes.ts";
import { openaiRoutes } from "./openai/routes.ts";
import { pluginRoutes } from "./plugins/routes.ts";
import { providerRoutes } from "./providers/routes.ts";
import { realtimeRoutes } from "./realtime/routes.ts";
import { secretRoutes } from "./secrets/routes.ts";
import { systemRoutes } from "./system/routes.ts";
import { triggerRoutes } from "./triggers/routes.ts";
import { workflowRoutes } from "./workflow/routes.ts";

export const routeGroups: RouteGroups = {
  Chat: chatRoutes,
  Applications: applicationRoutes,
  Knowledge: knowledgeRoutes,
  Workflows: workflowRoutes,
  Triggers: triggerRoutes,
  Plugins: pluginRoutes,
  Channels: channelRoutes,
  OpenAI: openaiRoutes,
  MCP: mcpRoutes,
  Providers: providerRoutes,
  Keys: keyRoutes,
  People: identityRoutes,
  Secrets: secretRoutes,
  Live: realtimeRoutes,
  Bundles: bundleRoutes,
  Backup: backupRoutes,
  System: systemRoutes(() => routeGroups),
};
