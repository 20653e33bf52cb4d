export function formatCost(usd: number): string {
  const digits = usd > 0 && usd < 1 ? { maximumSignificantDigits: 2 } : {};
  const text = usd.toLocaleString("en-US", { style: "currency", currency: "USD", ...digits });
  return text.replace(/\.\d$/, "$&0");
}

export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 60_000) return `${(ms / 1000).toFixed(1)} s`;
  const minutes = Math.floor(ms / 60_000);
  return minutes < 60
    ? `${minutes} min ${Math.floor(ms / 1000) % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function formatValue(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value, null, 2);
}
