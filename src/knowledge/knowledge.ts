import { DurableObject } from "cloudflare:workers";

export class Knowledge extends DurableObject<Env> {}
