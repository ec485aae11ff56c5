export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
}

export const median = (values) => quantile(values, 0.5);

/** A figure beside its target, such as `0.47 (at most 0.5: met)`. */
export function against(value, most, digits = 2) {
  return `${value.toFixed(digits)} (at most ${most}: ${value <= most ? 'met' : 'MISSED'})`;
}

export function printTable(title, head, rows) {
  const cells = [head, ...rows].map((row) => row.map((cell) => String(cell ?? '')));
  const widths = head.map((_, column) => Math.max(...cells.map((row) => row[column]?.length ?? 0)));
  console.log(`\n${title}\n`);
  for (const row of cells)
    console.log(`  ${row.map((cell, column) => cell.padEnd(widths[column])).join('  ')}`.trimEnd());
}
