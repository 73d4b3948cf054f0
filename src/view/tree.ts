import { basename } from 'node:path';
import { keyOfFinding, type Finding } from '../checks/finding';
import type { Frame } from '../snapshot/snapshot';
import { layoutTable } from './finding-text';
import { frameRow, globalsRow } from './frame-rows';
import { pinRow } from './pin-rows';
import { descriptionOf, labelOf, noteRow, type Row, type View } from './row';

/** A finding's details as child rows, for text output. The editor shows them in its panel instead. */
function findingLines(finding: Finding): Row[] {
  const differences = finding.layouts
    ? layoutTable(finding.layouts).map((line) => line.trim().replace(/ {2,}/g, '  |  '))
    : [];
  const lines = [finding.detail, ...differences, ...(finding.fix ? [`Fix: ${finding.fix}`] : [])];
  return lines.map((line, index) => ({ ...noteRow(`finding ${keyOfFinding(finding)}/${index}`, line), finding }));
}

export function findingRows(findings: readonly Finding[]): Row[] {
  return findings.map((finding) => ({
    id: `finding ${keyOfFinding(finding)}`,
    kind: 'finding',
    name: finding.title,
    value: `${basename(finding.file)}:${finding.line}`,
    note: finding.evidence,
    finding,
    open: true,
    children: () => findingLines(finding),
  }));
}

/** Reads what the top frame's rows show outside the frame itself. */
export function readBeyondFrame(view: View): void {
  const [frame] = view.context.frames;
  if (!frame) return;
  for (const row of globalsRow(view, frame)) row.children?.(view);
  for (const pin of view.pins) pinRow(view, frame, pin);
}

/** Findings first, then the frame, its globals, and the pins. */
export function rootRows(view: View, frame: Frame | undefined): Row[] {
  const own = frame?.variables ? [frameRow(view, frame), ...globalsRow(view, frame)] : [];
  const pinned = (later: View): Row[] => later.pins.flatMap((pin) => (frame ? [pinRow(later, frame, pin)] : []));
  const pins: Row[] =
    view.pins.length > 0 && frame ? [{ id: 'pins', kind: 'group', name: 'Pinned', open: true, children: pinned }] : [];
  return [...findingRows(view.findings), ...own, ...pins];
}

/** The rows with those children that `isOpen` chooses, depth first. */
export function flatten(
  view: View,
  rows: readonly Row[],
  isOpen: (row: Row, depth: number) => boolean,
  depth = 0,
): [Row, number][] {
  return rows.flatMap((row): [Row, number][] => [
    [row, depth],
    ...(row.children && isOpen(row, depth) ? flatten(view, row.children(view), isOpen, depth + 1) : []),
  ]);
}

function rowText(row: Row): string {
  const mark = row.mark === 'victim' ? '✖ ' : row.mark === 'target' ? '⚠ ' : '';
  return `${mark}${labelOf(row)}  ${descriptionOf(row)}`.trimEnd();
}

export function treeText(rows: readonly [Row, number][]): string {
  return rows.map(([row, depth]) => '  '.repeat(depth) + rowText(row)).join('\n');
}
