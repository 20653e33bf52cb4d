import { DurableObject } from "cloudflare:workers";

export class Execution extends DurableObject<Env> {}
