import { DurableObject } from "cloudflare:workers";

export class PluginExecution extends DurableObject<Env> {}
