/**
 * A model call outside the conversation, of which the user sees nothing. Null when it fails: a summary or a
 * suggestion is never worth losing the answer for.
 */
export type Aside = (key: string, instructions: string, material: string) => Promise<string | null>;
