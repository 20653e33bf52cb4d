const RELATIVE = new Intl.RelativeTimeFormat("en", { numeric: "auto" });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });

export function timeAgo(date: Date): string {
  const minutes = (date.getTime() - Date.now()) / 60_000;
  const distance = Math.abs(minutes);
  if (distance < 1) return "just now";
  if (distance < 60) return RELATIVE.format(Math.trunc(minutes), "minute");
  if (distance < 1440) return RELATIVE.format(Math.trunc(minutes / 60), "hour");
  if (distance < 14 * 1440) return RELATIVE.format(Math.round(minutes / 1440), "day");
  return date.toLocaleDateString(undefined, { dateStyle: "medium" });
}

export function formatCount(count: number): string {
  return count < 10_000 ? count.toLocaleString("en") : COMPACT.format(count);
}

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${Math.round(bytes / 1000)} KB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** `chain_of_thought` becomes "Chain of thought". */
export function sentence(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replace(/[_.]/g, " ");
}
