import type { Tool } from "../agent/tool.ts";

export const currentTime: Tool = {
  name: "current_time",
  description: "Gives the current date, time and weekday.",
  parameters: {
    type: "object",
    properties: { timezone: { type: "string", description: "An IANA name such as Asia/Seoul. UTC if left out." } },
  },
  readOnly: true,
  async call({ timezone }) {
    const format = formatIn(String(timezone || "UTC"));
    const part = Object.fromEntries(format.formatToParts(Date.now()).map(({ type, value }) => [type, value]));
    const offset = part.timeZoneName?.replace("GMT", "") || "+00:00";
    const time = `${part.year}-${part.month}-${part.day}T${part.hour}:${part.minute}:${part.second}${offset}`;
    return { content: `${time} (${part.weekday}, ${format.resolvedOptions().timeZone})` };
  },
};

function formatIn(timeZone: string): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat("en-US", {
      timeZone,
      weekday: "long",
      year: "numeric",
      month: "2-digit",
      day: "2-digit",
      hour: "2-digit",
      minute: "2-digit",
      second: "2-digit",
      hourCycle: "h23",
      timeZoneName: "longOffset",
    });
  } catch {
    throw new Error(`"${timeZone.slice(0, 100)}" is not an IANA time zone such as Asia/Seoul.`);
  }
}
