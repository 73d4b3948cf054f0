import type { Finding } from '../checks/finding';
import { countBytes } from '../layout/bytes';
import type { Catalogue } from '../layout/catalogue';
import type { DecodeOptions } from '../layout/decode';
import type { ByteOrder, Field, TypeLayout } from '../layout/types';
import type { Reader } from '../snapshot/reader';
import type { Pin } from '../snapshot/saved';
import type { Range } from '../snapshot/snapshot';
import type { Expr } from '../source/expressions';
import type { AnalysisContext } from '../writes/analysis-context';

export interface ParsedPin extends Pin {
  expr: Expr | undefined;
  /** Set for an object that no expression names. `expression` is then only its label. */
  object?: { address: bigint; type: TypeLayout; field?: Field };
}

/** What the rows of one stop are made from. */
export interface View {
  context: AnalysisContext;
  /** The stop before, for old values. */
  previous?: Reader;
  /** A single step led here from `previous`, so changes that its line does not name are marked. */
  stepped?: boolean;
  findings: readonly Finding[];
  catalogue: Catalogue;
  pins: readonly ParsedPin[];
}

/** One line of the tree. It knows nothing of the editor. */
export interface Row {
  /** The same for the same thing at every stop, so that expansion and selection survive a step. */
  id: string;
  kind: 'group' | 'frame' | 'finding' | 'note' | 'value' | 'gap' | 'slot';
  name: string;
  /** The C expression that names it, where there is one. */
  expression?: string;
  offset?: string;
  type?: TypeLayout;
  field?: Field;
  /** As shown: bytes, or bits for a bit-field. */
  width?: string;
  value?: string;
  bytes?: string;
  range?: Range;
  byteOrder?: ByteOrder;
  /** The value at the stop before, when it differs. */
  was?: string;
  mark?: 'victim' | 'target';
  /** The step changed it, although the line that ran does not name it. */
  unnamed?: boolean;
  /** Why it is marked. */
  note?: string;
  finding?: Finding;
  pin?: Pin;
  /** Shown expanded until the user says otherwise. */
  open?: boolean;
  /** For an array: its length, and any run of its elements, without the groups that `children` makes. */
  elements?: { count: number; slice: (view: View, first: number, end: number) => Row[] };
  /** Expanding it reads memory through a pointer. */
  followsPointer?: boolean;
  children?: (view: View) => Row[];
}

export function decodingOf({ context, catalogue }: View, byteOrder?: ByteOrder): DecodeOptions {
  const { decoding } = context.reader;
  return { ...decoding, order: byteOrder ?? decoding.order, lookup: catalogue.wrapLookup(decoding.lookup) };
}

export function labelOf({ offset, name }: Row): string {
  return offset ? `${offset}  ${name}` : name;
}

/** A row's full description. The value comes first, since a side bar cuts the end off. */
export function descriptionOf(row: Row): string {
  const value = row.was === undefined ? row.value : `${row.value} (was ${row.was})`;
  const type = row.type
    ? `${row.type.name} (${row.width})`
    : row.width && `${row.width} ${row.width === '1' ? 'byte' : 'bytes'}`;
  return [value, row.note, type, row.bytes].filter(Boolean).join(' · ');
}

/** What fits beside a name in a side bar. */
export function shortDescriptionOf({ value, was, note, mark, unnamed, kind, width }: Row): string {
  if (kind === 'gap') return countBytes(Number(width));
  return [was === undefined ? value : `${value} (was ${was})`, mark === 'target' || unnamed ? note : undefined]
    .filter(Boolean)
    .join(' · ');
}

export function noteRow(id: string, name: string): Row {
  return { id, kind: 'note', name };
}

export function formatOffset(offset: number | bigint, extent: number): string {
  return `+0x${offset.toString(16).padStart(Math.max(2, Math.max(0, extent - 1).toString(16).length), '0')}`;
}
