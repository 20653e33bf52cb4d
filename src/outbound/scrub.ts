const MARK = "[redacted]";
const SHORTEST_SECRET = 4;

/** Removes each secret from text that came from outside, in the spellings that servers echo. */
export function scrub(text: string, secrets: readonly string[]): string {
  let clean = text;
  for (const secret of secrets) {
    if (secret.length < SHORTEST_SECRET) continue;
    const quoted = JSON.stringify(secret).slice(1, -1);
    const spellings = new Set([
      secret,
      quoted,
      quoted.replaceAll("/", "\\/"),
      encodeURIComponent(secret.toWellFormed()),
      Buffer.from(secret).toString("base64").replace(/=+$/, ""),
    ]);
    for (const spelling of spellings) clean = clean.replaceAll(spelling, MARK);
  }
  return clean;
}
