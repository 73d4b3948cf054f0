import { countBytes } from '../layout/bytes';
import type { Row, View } from './row';

/** One line of the panel's table, as text. */
export interface TableRow {
  id: string;
  depth: number;
  kind: Row['kind'];
  /** Absent when it has no children. */
  open?: boolean;
  offset: string;
  name: string;
  type: string;
  value: string;
  was?: string;
  bytes: string;
  mark?: Row['mark'] | 'unnamed';
  note?: string;
  askable: boolean;
}

export interface TableWindow {
  total: number;
  first: number;
  rows: [Row, number][];
}

/** What the user has unfolded or folded, by row id. */
export type Expansion = ReadonlyMap<string, boolean>;

/** A filter looks at the members of so many elements of an array. */
const MAX_FILTERED = 200;

export function isUnfolded(row: Row, expansion: Expansion): boolean {
  return row.children !== undefined && (expansion.get(row.id) ?? row.open ?? false);
}

/** The rows from `first` on. Those before and after are only counted, so a million elements cost what a screenful does. */
export function tableWindow(
  view: View,
  roots: readonly Row[],
  expansion: Expansion,
  first: number,
  count: number,
): TableWindow {
  const window: TableWindow = { total: 0, first, rows: [] };
  const visit = (row: Row, depth: number): void => {
    if (window.total >= first && window.total < first + count) window.rows.push([row, depth]);
    window.total++;
    if (!isUnfolded(row, expansion)) return;
    const { elements, id } = row;
    if (!elements) return row.children?.(view).forEach((child) => visit(child, depth + 1));
    const unfolded = [...expansion].flatMap(([other, open]) =>
      open && other.startsWith(`${id}/`) ? Number(other.slice(id.length + 1)) : [],
    );
    let next = 0;
    for (const stop of [...unfolded.filter((index) => index < elements.count).sort((a, b) => a - b), elements.count]) {
      const [from, end] = [
        Math.max(next, next + first - window.total),
        Math.min(stop, next + first + count - window.total),
      ];
      if (from < end) window.rows.push(...elements.slice(view, from, end).map((it): [Row, number] => [it, depth + 1]));
      window.total += stop - next;
      if (stop < elements.count) elements.slice(view, stop, stop + 1).forEach((it) => visit(it, depth + 1));
      next = stop + 1;
    }
  };
  for (const root of roots) visit(root, 0);
  return window;
}

/** The rows whose names hold the text, under their parents. No pointer is followed for it. */
export function filteredRows(view: View, rows: readonly Row[], text: string, depth = 0): [Row, number][] {
  return rows.flatMap((row): [Row, number][] => {
    if (row.kind === 'value' && row.name.toLowerCase().includes(text.toLowerCase())) return [[row, depth]];
    const searched =
      row.followsPointer || (row.elements && row.elements.count > MAX_FILTERED) ? [] : (row.children?.(view) ?? []);
    const inner = filteredRows(view, searched, text, depth + 1);
    return inner.length > 0 ? [[row, depth], ...inner] : [];
  });
}

export function tableRowOf(row: Row, depth: number, open: boolean): TableRow {
  const { id, kind, name, offset = '', value = '', was, bytes = '', mark, note, type, width } = row;
  const size = width && (/^\d+$/.test(width) ? countBytes(Number(width)) : width);
  const typeText = type ? `${type.name}${width?.includes('bit') ? ` : ${parseInt(width)}` : ''}` : (size ?? '');
  const askable = row.range !== undefined && (row.expression !== undefined || kind === 'slot');
  return {
    id,
    depth,
    kind,
    name,
    offset,
    value,
    was,
    bytes,
    mark: mark ?? (row.unnamed ? 'unnamed' : undefined),
    note,
    type: typeText,
    open: row.children && open,
    askable,
  };
}
