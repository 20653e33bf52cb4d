/** The Worker's bindings and settings. Global, so that a folder can call an object without importing its class. */
interface Env extends Variables {
  DB: D1Database;
  FILES: R2Bucket;
  GATE: DurableObjectNamespace<import("./access/gate.ts").Gate>;
  SESSION: DurableObjectNamespace<import("./chat/session.ts").Session>;
  KNOWLEDGE: DurableObjectNamespace<import("./knowledge/knowledge.ts").Knowledge>;
  HUB: DurableObjectNamespace<import("./realtime/hub.ts").Hub>;
  EXECUTION: DurableObjectNamespace<import("./workflow/execution.ts").Execution>;
  TRIGGER: DurableObjectNamespace<import("./triggers/trigger.ts").Trigger>;
  PLUGIN_EXECUTION: DurableObjectNamespace<import("./plugins/execution.ts").PluginExecution>;
  CHANNEL: DurableObjectNamespace<import("./channels/channel.ts").Channel>;
}

type Variables = { [Name in import("./platform/setting-names.ts").SettingName]?: string };
