const DAY_MS = 86_400_000;
/** Day numbers of 1 January 1970. The 1900 system counts a 29 February 1900, which never was. */
const UNIX_DAY = { 1900: 25_569, 1904: 24_107 };
const LAST_DAY = 2_958_465;
const FORMAT_TOKEN = /"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\\(.)|([\p{Sc} ])|\[[^\]]*\]|[_*].|General|./giu;

export type DateSystem = keyof typeof UNIX_DAY;

/** The built-in formats that change how a number reads. A workbook names them only by id. */
export function builtInFormat(id: number): string {
  if ([2, 4, 7, 8, 39, 40].includes(id)) return "0.00";
  if (id === 9 || id === 10) return "0%";
  if (id === 46) return "[h]:mm:ss";
  if ((id >= 18 && id <= 21) || id === 32 || id === 33 || id === 45 || id === 47) return "h:mm";
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? "y-m-d" : "";
}

/** How to show the numbers of one format: dates in ISO form, percentages, codes with their zeros, amounts with their unit. */
export function formatter(code: string, system: DateSystem): (value: number) => string {
  const bare = code.split(";")[0]?.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General/gi, "") ?? "";
  if (/\[[hms]+\]/i.test(bare)) return duration;
  if (/[ydhsm]/i.test(bare)) {
    const hasDate = /[yd]/i.test(bare) || !/[hs]/i.test(bare);
    return (value) => (value < 0 || value > LAST_DAY ? plain(value) : moment(value, system, hasDate));
  }
  if (bare.includes("%")) return (value) => `${plain(value * 100)}%`;
  if (/^00+$/.test(bare)) return (value) => (value < 0 ? plain(value) : plain(value).padStart(bare.length, "0"));
  const [before, after] = unitsIn(code);
  const decimals = /\.(0{1,15})/.exec(bare)?.[1]?.length ?? 0;
  return (value) => `${value < 0 ? "-" : ""}${before}${padded(Math.abs(value), decimals)}${after}`;
}

/** With the zeros that the sheet shows, so that 7.50 is found as it is seen. No digit is rounded away. */
function padded(value: number, decimals: number): string {
  const text = plain(value);
  const [whole, fraction = ""] = text.split(".");
  return decimals === 0 || text.includes("e") ? text : `${whole}.${fraction.padEnd(decimals, "0")}`;
}

/** What a format writes before and after its digits: a currency, or a unit. */
function unitsIn(code: string): [before: string, after: string] {
  const sides: [string, string] = ["", ""];
  let side: 0 | 1 = 0;
  for (const [token, quoted, currency, escaped, sign] of code.matchAll(FORMAT_TOKEN)) {
    if (token === ";") break;
    if (/^([0#?]|General)$/i.test(token)) [side, sides[1]] = [1, ""];
    else sides[side] += quoted ?? currency ?? escaped ?? sign ?? "";
  }
  return side === 0 ? ["", ""] : [sides[0].trimStart(), sides[1].trimEnd()];
}

/** A spreadsheet shows 15 digits, which hides the error of binary fractions. */
function plain(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(15)));
}

function moment(days: number, system: DateSystem, hasDate: boolean): string {
  const iso = new Date(Math.round(((days - UNIX_DAY[system]) * DAY_MS) / 1000) * 1000).toISOString();
  const time = iso.slice(11, 19).replace(/:00$/, "");
  if (!hasDate) return time;
  return time === "00:00" ? iso.slice(0, 10) : `${iso.slice(0, 10)} ${time}`;
}

function duration(days: number): string {
  const seconds = Math.round(Math.abs(days) * 86_400);
  const twoDigits = (count: number): string => String(Math.floor(count) % 60).padStart(2, "0");
  return `${days < 0 ? "-" : ""}${Math.floor(seconds / 3600)}:${twoDigits(seconds / 60)}:${twoDigits(seconds)}`;
}
