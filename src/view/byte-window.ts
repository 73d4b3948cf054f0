import { hexAddress } from '../layout/bytes';
import { leavesIn } from '../layout/members';
import { endOf, overlaps, type Range } from '../snapshot/snapshot';
import { decodingOf, type Row, type View } from './row';

/** Offsets count from the start of the object that is drawn. */
export interface Region {
  offset: number;
  size: number;
  label: string;
  detail: string;
}

/** What the byte map draws of an object: only the part that shows. */
export interface ByteWindow {
  title: string;
  address: string;
  size: number;
  offset: number;
  /** `null` for a byte that cannot be read, or in `before`, one that is not known. */
  bytes: (number | null)[];
  before: (number | null)[];
  regions: Region[];
  /** Each write that did not fit, from its target's start to its last byte. */
  overflows: (Region & { fits: number })[];
}

const MAX_WINDOW_BYTES = 16384;
const LINE = 16;

export function byteWindow(view: View, root: Row, whole: Range, offset: number, count: number): ByteWindow {
  const window = {
    address: whole.address + BigInt(offset),
    size: Math.max(0, Math.min(count, MAX_WINDOW_BYTES, whole.size - offset)),
  };
  // Read line by line, so that an unreadable range does not hide the bytes after it.
  const read = (reader: View['previous']): (number | null)[] => {
    reader?.leadingBytes(window);
    return Array.from({ length: Math.ceil(window.size / LINE) }, (_, line) => {
      const size = Math.min(LINE, window.size - line * LINE);
      const bytes = reader?.leadingBytes({ address: window.address + BigInt(line * LINE), size });
      return Array.from({ length: size }, (_unused, index) => bytes?.[index] ?? null);
    }).flat();
  };
  const place = (range: Range): { offset: number; size: number } => ({
    offset: Number(range.address - whole.address),
    size: range.size,
  });
  const parts = root.kind === 'frame' ? (root.children?.(view) ?? []) : [root];
  const regions = parts.flatMap(({ range, type, name, kind, value }): Region[] => {
    if (!range || kind === 'gap' || !overlaps(range, window)) return [];
    if (!type) return [{ ...place(range), label: name, detail: value ?? '' }];
    const leaves = leavesIn(
      type,
      { offset: Number(window.address - range.address), size: window.size },
      decodingOf(view).lookup,
    );
    return leaves.map((leaf) => ({
      ...place({ address: range.address + BigInt(leaf.offset), size: leaf.size }),
      label: root.kind === 'frame' || leaf.path === '' ? name + leaf.path : leaf.path.replace(/^\./, ''),
      detail: leaf.type.name,
    }));
  });
  const overflows = view.findings
    .filter(
      ({ target, written }) =>
        written > target.size &&
        overlaps({ address: target.address, size: written }, whole) &&
        endOf(target) >= whole.address,
    )
    .filter(
      ({ target }) =>
        root.kind !== 'frame' || parts.some(({ mark, range }) => mark && range && overlaps(range, target)),
    )
    .map(({ target, written, detail }) => ({
      ...place({ address: target.address, size: written }),
      fits: target.size,
      label: target.name,
      detail,
    }));
  return {
    title: root.name,
    address: hexAddress(whole.address),
    size: whole.size,
    offset,
    bytes: read(view.context.reader),
    before: read(view.previous),
    regions,
    overflows,
  };
}
