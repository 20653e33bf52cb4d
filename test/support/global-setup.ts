import { ensureBundle } from "./bundle.ts";

export const setup = ensureBundle;
