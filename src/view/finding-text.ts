import type { Finding, LayoutSide } from '../checks/finding';
import { hexBytes } from '../layout/bytes';
import { contains } from '../snapshot/snapshot';

/** Text from a program must not be able to steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '\uFFFD');
}

export function alignColumns(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

/** The bytes at the target's edge, in one column for each object. */
function bytePicture({ bytes, target, victims }: Finding): string[] {
  if (!bytes?.before.length) return [];
  const columns: { name: string; start: number; end: number }[] = [];
  bytes.before.forEach((_, index) => {
    const name = [target, ...victims].find((it) => contains(it, bytes.address + BigInt(index)))?.name ?? '';
    const last = columns.at(-1);
    if (last?.name === name) last.end++;
    else columns.push({ name, start: index, end: index + 1 });
  });
  const cut = bytes.address > target.address ? '… ' : '';
  const row = (label: string, content: Uint8Array): string[] => [
    label,
    ...columns.map(({ start, end }) => `|${start === 0 ? cut : ''}${hexBytes(content.subarray(start, end))}`),
  ];
  return alignColumns([
    ['', ...columns.map(({ name }) => `|${name}`)],
    ...(bytes.after ? [row('before', bytes.before), row('after', bytes.after)] : [row('now', bytes.before)]),
  ]);
}

/** Two layouts of one type, side by side. */
export function layoutTable(sides: readonly LayoutSide[]): string[] {
  const names = [...new Set(sides.flatMap(({ fields }) => fields.map(({ name }) => name)))];
  const rows = names.map((name) => {
    const cells = sides
      .map(({ fields }) => fields.find((it) => it.name === name))
      .map((it) => (it ? `+${it.offset} (${it.size})` : 'absent'));
    return [name, ...cells, new Set(cells).size > 1 ? '≠' : ''];
  });
  return alignColumns([
    ['', ...sides.map(({ owner }) => `in ${owner}`), ''],
    ...rows,
    ['sizeof', ...sides.map(({ size }) => String(size)), ''],
  ]);
}

/** The lines that illustrate a finding: two layouts, or the bytes around the overflow. */
export function evidenceOf(finding: Finding): string[] {
  return finding.layouts ? layoutTable(finding.layouts) : bytePicture(finding);
}

function escapeMarkdown(text: string): string {
  return text.replace(/[\\`*_[\]<>|~&#!$]/g, '\\$&').replace(/\n/g, ' ');
}

export function codeBlock(lines: readonly string[], language = 'text'): string {
  const longest = Math.max(2, ...(lines.join('\n').match(/`+/g) ?? []).map((run) => run.length));
  const fence = '`'.repeat(longest + 1);
  return `${fence}${language}\n${lines.join('\n')}\n${fence}`;
}

/** A bug report. `place` is the file as it should be shown. */
export function findingMarkdown(finding: Finding, place: string, sourceLine: string | undefined): string {
  const evidence = evidenceOf(finding);
  const parts = [
    `### ${escapeMarkdown(finding.title)}`,
    escapeMarkdown(`${place}:${finding.line}, in ${finding.function} (${finding.kind}, ${finding.evidence})`),
    ...(sourceLine ? [codeBlock([sourceLine.trim()], 'c')] : []),
    `${escapeMarkdown(finding.detail)}.`,
    ...(evidence.length > 0 ? [codeBlock(evidence)] : []),
    ...(finding.fix ? [`**Fix:** ${escapeMarkdown(finding.fix)}.`] : []),
  ];
  return `${parts.join('\n\n')}\n`;
}
