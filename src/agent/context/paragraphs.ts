/** Joins the parts of a prompt that are present. */
export function paragraphs(...parts: (string | null | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}
