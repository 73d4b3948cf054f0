import type { Frame } from '../snapshot/snapshot';
import type { Row, View } from './row';

const made = new WeakMap<Frame, { from: unknown[]; rows: Row[] }>();

/** Caches a frame's rows for one stop: the tree, the table and the byte map all need them. */
export function cachedRows(view: View, frame: Frame, make: (view: View) => Row[]): Row[] {
  const { context, previous, stepped, catalogue, findings } = view;
  const from = [context.reader.snapshot, previous?.snapshot, stepped, catalogue, ...findings];
  const known = made.get(frame);
  if (known?.from.length === from.length && known.from.every((it, index) => it === from[index])) return known.rows;
  const rows = make(view);
  // Rows that lacked a fact will be made again with it.
  if (context.reader.needs.isEmpty && context.position(frame).file) made.set(frame, { from, rows });
  return rows;
}
