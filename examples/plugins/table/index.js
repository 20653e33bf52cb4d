export function summarize_table({ csv, column, group_by, where = {} }, ctx) {
  const [header = [], ...rows] = parseCsv(csv);
  ctx.step("parsed", { columns: header, rows: rows.length });

  const reader = (name) => {
    const at = header.indexOf(name);
    if (at < 0) throw new Error(`There is no column "${name}". The columns are: ${header.join(", ")}`);
    return (row) => row[at] ?? "";
  };
  const filters = Object.entries(where).map(([name, value]) => [reader(name), value]);
  const kept = rows.filter((row) => filters.every(([read, value]) => read(row) === value));
  ctx.variable("rows kept", kept.length);

  const readValue = column && reader(column);
  const summarize = (group) => ({ rows: group.length, ...(readValue && statistics(group.map(readValue))) });
  if (!group_by) return summarize(kept);
  return [...Map.groupBy(kept, reader(group_by))].map(([name, group]) => ({ group: name, ...summarize(group) }));
}

function statistics(cells) {
  const numbers = cells.filter((cell) => cell.trim() !== "" && Number.isFinite(Number(cell))).map(Number);
  const skipped = cells.length - numbers.length;
  if (numbers.length === 0) return { skipped };
  numbers.sort((a, b) => a - b);
  const sum = numbers.reduce((total, number) => total + number, 0);
  // Rounded, so that 0.1 + 0.2 reads as 0.3.
  const round = (number) => Number(number.toPrecision(15));
  return { sum: round(sum), mean: round(sum / numbers.length), min: numbers[0], max: numbers.at(-1), skipped };
}

/** Quoted cells may hold commas, line breaks and doubled quotes. */
function parseCsv(text) {
  const rows = [[]];
  for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^,\r\n]*))(,|\r?\n|\r|$)/g)) {
    rows.at(-1).push(quoted === undefined ? plain : quoted.replaceAll('""', '"'));
    if (end === "") break;
    if (end !== ",") rows.push([]);
  }
  return rows.filter((row) => row.some((cell) => cell !== ""));
}
