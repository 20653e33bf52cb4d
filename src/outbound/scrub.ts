export const REDACTED = "[redacted]";
const SHORTEST_SECRET = 4;

/** The forms in which servers echo a secret. A very short one has none: it would match ordinary text. */
export function spellingsOf(secret: string): string[] {
  if (secret.length < SHORTEST_SECRET) return [];
  const quoted = JSON.stringify(secret).slice(1, -1);
  const base64 = Buffer.from(secret).toString("base64").replace(/=+$/, "");
  return [
    ...new Set([secret, quoted, quoted.replaceAll("/", "\\/"), encodeURIComponent(secret.toWellFormed()), base64]),
  ];
}

/** Removes each secret from text that came from outside. */
export function scrub(text: string, secrets: readonly string[]): string {
  return secrets.flatMap(spellingsOf).reduce((clean, spelling) => clean.replaceAll(spelling, REDACTED), text);
}
