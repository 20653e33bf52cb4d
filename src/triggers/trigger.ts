import { DurableObject } from "cloudflare:workers";

export class Trigger extends DurableObject<Env> {}
