import { plural } from '../common/text';
import { objectAt } from '../evaluate/objects';
import { pointeeOf } from '../evaluate/type-names';
import { countBytes, hexAddress, hexBytes, readUnsigned, sameBytes } from '../layout/bytes';
import { formatValue, isActive } from '../layout/decode';
import { fieldSpan, holesBetween } from '../layout/members';
import { plainTypeName } from '../layout/standard-types';
import type { ByteOrder, Field, TypeLayout } from '../layout/types';
import { overlaps, type Range } from '../snapshot/snapshot';
import { withPath } from '../source/member-path';
import { destinationOf } from './pointer-text';
import { decodingOf, formatOffset, noteRow, type Row, type View } from './row';
import { logicalValueOf } from './standard-values';
import { withUnnamedChange } from './unnamed-changes';

/** An object in memory that is to be shown. */
export interface ShownObject {
  id: string;
  name: string;
  expression?: string;
  address: bigint;
  type: TypeLayout;
  field?: Field;
  offset?: string;
  byteOrder?: ByteOrder;
  /** Why its bytes are not yet a value, such as "not yet initialised". */
  invalid?: string;
  /** It did not exist, or had no value, at the stop before. */
  fresh?: boolean;
  /** The source may reach its bytes by another name: it lies in a union, or behind a pointer or a reference. */
  aliased?: boolean;
  /** The objects that were reached through pointers on the way here. */
  followed?: readonly string[];
}

const PREVIEW_BYTES = 128;
const SHOWN_BYTES = 8;
const PAGE = 100;
const STRING_BYTES = 64;

/** Marks a row that is the target or a victim of a finding. */
export function marksOn({ findings }: View, range: Range, name: string): Pick<Row, 'mark' | 'note'> {
  // Another call may reuse a finding's addresses for other variables.
  const named = (other: string): boolean =>
    name.startsWith('[') || other.split(/->|[.[]/).includes(name) || other === name;
  for (const { victims, target, written, evidence, kind } of findings) {
    if (victims.some((victim) => overlaps(victim, range) && named(victim.name)))
      return { mark: 'victim', note: 'overwritten' };
    if (kind !== 'padding-leak' && overlaps(target, range) && range.size >= target.size && named(target.name)) {
      return {
        mark: 'target',
        note:
          range.size === target.size
            ? `${countBytes(written)} ${evidence === 'observed' ? 'written' : 'to be written'}`
            : undefined,
      };
    }
  }
  return {};
}

/** A row for padding, or for a gap between a frame's variables. */
export function gapRow(view: View, id: string, name: string, range: Range, offset: string): Row {
  const bytes = view.context.reader.leadingBytes({
    address: range.address,
    size: Math.min(range.size, SHOWN_BYTES + 1),
  });
  const leaks =
    view.findings.some(({ kind, target }) => kind === 'padding-leak' && overlaps(target, range)) && bytes.some(Boolean);
  return {
    id,
    kind: 'gap',
    name,
    offset,
    range,
    width: String(range.size),
    bytes: hexBytes(bytes, SHOWN_BYTES),
    ...(leaks ? { mark: 'target', note: 'stale bytes sent' } : {}),
  };
}

export function valueRow(view: View, subject: ShownObject): Row {
  const raw = withUnnamedChange(view, rawRow(view, subject), Boolean(subject.aliased));
  if (!subject.type.fields && plainTypeName(subject.type.name) === subject.type.name) return raw;
  const type = { ...subject.type, name: plainTypeName(subject.type.name) };
  const logical = subject.invalid ? undefined : logicalValueOf(view.context.reader, subject.address, subject.type);
  if (!logical)
    return type.name === subject.type.name ? raw : { ...raw, type: raw.type && { ...raw.type, name: type.name } };
  const { content, text } = logical;
  const isPointer = content?.type.kind === 'pointer' && !content.name;
  // The evaluator knows the standard containers' `[]` and `get()`, and nothing else of what they hold.
  const expression =
    subject.expression &&
    (isPointer ? `${subject.expression}.get()` : content?.type.kind === 'array' ? subject.expression : undefined);
  const inner =
    content &&
    valueRow(view, { ...subject, ...content, name: content.name ?? subject.name, field: undefined, expression });
  const members: Row = { id: `${raw.id}/raw`, kind: 'group', name: 'raw members', children: raw.children };
  return {
    ...raw,
    type,
    value: [text, inner?.value].filter(Boolean).join(': '),
    was: inner?.was ?? (raw.was && 'different'),
    followsPointer: true,
    children: (later) => [...(inner?.children?.(later) ?? []), members],
  };
}

function rawRow(view: View, subject: ShownObject): Row {
  const { id, name, expression, address, field, offset, invalid } = subject;
  const type = view.catalogue.replace(subject.type);
  const byteOrder = field?.byteOrder ?? subject.byteOrder;
  const decoding = decodingOf(view, byteOrder);
  const range = { address, size: field ? fieldSpan(field, type).size : type.size };
  const preview = { address, size: Math.min(range.size, PREVIEW_BYTES) };
  const bytes = view.context.reader.leadingBytes(preview);
  const readable = bytes.length === preview.size;
  const value =
    invalid ??
    (type.incomplete
      ? 'no debug info for this type'
      : readable
        ? formatValue(type, bytes, decoding, field)
        : bytes.length > 0
          ? 'partly unreadable'
          : 'unreadable');
  const row: Row = {
    id,
    kind: 'value',
    name,
    expression,
    offset,
    type,
    field,
    range,
    value,
    byteOrder,
    width: field?.bitSize === undefined ? String(type.size) : plural(field.bitSize, 'bit'),
    bytes: hexBytes(bytes, SHOWN_BYTES),
    was:
      invalid || subject.fresh || !readable
        ? undefined
        : oldValue(view, range, value, (old) => formatValue(type, old, decoding, field), field),
    ...marksOn(view, range, name),
  };
  if (!type.fields && type.target === undefined && !/^(pointer|reference)$/.test(type.kind)) return row;
  const inner = { ...subject, type, byteOrder };
  if (type.fields?.length) return { ...row, children: (later) => memberRows(later, inner) };
  if (type.kind === 'array' && type.count)
    return {
      ...row,
      children: (later) => elementRows(later, inner, 0, type.count ?? 0),
      elements: { count: type.count, slice: (later, first, end) => elementRows(later, inner, first, end, Infinity) },
    };
  const pointer =
    (type.kind === 'pointer' || type.kind === 'reference') && readable && !invalid
      ? readUnsigned(bytes, decoding.order)
      : 0n;
  if (pointer === 0n) return row;
  const destination = destinationOf(view.context, pointer, pointeeOf(view.context.reader, type));
  return {
    ...row,
    value: destination ? `→ ${destination} (${value})` : value,
    followsPointer: true,
    children: (later) => pointeeRows(later, inner, pointer),
  };
}

function oldValue(
  { previous, context }: View,
  range: Range,
  value: string,
  format: (bytes: Uint8Array) => string,
  field?: Field,
): string | undefined {
  const old = previous?.leadingBytes(range);
  if (!old || old.length < Math.min(range.size, PREVIEW_BYTES)) return undefined;
  // Only what both stops happen to hold is compared, so that a large object costs no extra read.
  const now = context.reader
    .earlier(context.reader.snapshot)
    .leadingBytes({ address: range.address, size: old.length });
  if (sameBytes(old.subarray(0, now.length), now)) return undefined;
  const text = format(old.subarray(0, PREVIEW_BYTES));
  return text !== value ? text : field?.bitSize === undefined ? 'different further on' : undefined;
}

function memberExpression({ expression }: ShownObject, member: string): string | undefined {
  const pointer = expression?.startsWith('*') ? expression.slice(1) : undefined;
  if (pointer !== undefined && withPath(pointer, '') === pointer) return `${pointer}->${member}`;
  return expression && withPath(expression, `.${member}`);
}

function memberRows(view: View, parent: ShownObject): Row[] {
  const { id, type, address } = parent;
  const decoding = decodingOf(view, parent.byteOrder);
  const head = view.context.reader.leadingBytes({ address, size: Math.min(type.size, 4096) });
  const members = (type.fields ?? []).flatMap((field, index) => {
    const own = decoding.lookup(field.type);
    return own && isActive(type, field, head, decoding) ? [{ field, index, type: own, ...fieldSpan(field, own) }] : [];
  });
  const rows = members.map(({ field, index, type: own, offset }): [number, Row] => {
    const vtable = /^_vptr\b/.test(field.name);
    const name = vtable
      ? 'vtable pointer'
      : field.base
        ? `${field.name} (base class)`
        : field.name || `(anonymous ${own.kind})`;
    const place = formatOffset(offset, type.size) + (field.bitSize === undefined ? '' : `.${field.bitOffset % 8}`);
    const shown = vtable ? { name: 'void *', kind: own.kind, size: own.size } : own;
    return [
      offset,
      valueRow(view, {
        ...parent,
        id: `${id}/${field.name || index}`,
        name,
        expression: vtable
          ? undefined
          : field.base || !field.name
            ? parent.expression
            : memberExpression(parent, field.name),
        address: address + BigInt(offset),
        type: shown,
        field,
        offset: place,
        aliased: Boolean(parent.aliased) || type.kind === 'union',
      }),
    ];
  });
  const padding = holesBetween(members, { offset: 0, size: type.size }).map(({ offset, size }): [number, Row] => [
    offset,
    gapRow(
      view,
      `${id}/+${offset}`,
      '(padding)',
      { address: address + BigInt(offset), size },
      formatOffset(offset, type.size),
    ),
  ]);
  return [...rows, ...padding].sort(([a], [b]) => a - b).map(([, row]) => row);
}

function elementRows(view: View, parent: ShownObject, first: number, end: number, most = PAGE): Row[] {
  const { id, type, address } = parent;
  const element = type.target === undefined ? undefined : decodingOf(view).lookup(type.target);
  if (!element) return [];
  let step = 1;
  while ((end - first) / step > most) step *= PAGE;
  const at = (index: number): bigint => address + BigInt(index) * BigInt(element.size);
  return Array.from({ length: Math.ceil((end - first) / step) }, (_, position): Row => {
    const index = first + position * step;
    const offset = formatOffset(at(index) - address, type.size);
    if (step === 1)
      return valueRow(view, {
        ...parent,
        id: `${id}/${index}`,
        name: `[${index}]`,
        expression: parent.expression && withPath(parent.expression, `[${index}]`),
        address: at(index),
        type: element,
        field: undefined,
        offset,
      });
    const stop = Math.min(end, index + step);
    const range = { address: at(index), size: (stop - index) * element.size };
    return {
      id: `${id}/${index}-${stop}/${step}`,
      kind: 'group',
      name: `[${index} … ${stop - 1}]`,
      offset,
      range,
      children: (later) => elementRows(later, parent, index, stop),
    };
  });
}

function pointeeRows(view: View, parent: ShownObject, address: bigint): Row[] {
  const { context } = view;
  const { id, name, type, followed = [] } = parent;
  const pointee = type.target === undefined ? pointeeOf(context.reader, type) : decodingOf(view).lookup(type.target);
  const key = `${address} ${pointee?.name.replace('const ', '')}`;
  if (followed.includes(key)) return [noteRow(`${id}/cycle`, `cycle: ${hexAddress(address)} is already shown above`)];
  const object = objectAt(context, address, name);
  const where = object?.block
    ? `in a heap block of ${object.block.requested === undefined ? 'at most ' : ''}${countBytes(object.size)}`
    : object
      ? `in ${object.name}`
      : 'in no variable or glibc heap block; its size is unknown';
  const note = noteRow(
    `${id}/where`,
    `${where}${object && address > object.address ? `, at offset ${address - object.address}` : ''}`,
  );
  if (!pointee || pointee.kind === 'void' || pointee.kind === 'function')
    return pointee?.kind === 'function' ? [noteRow(`${id}/where`, 'a function')] : [note];
  const length = pointee.char ? (context.reader.cString(address, STRING_BYTES)?.length ?? STRING_BYTES - 1) + 1 : 0;
  const shown: TypeLayout =
    length > 1 && type.target
      ? { name: `${pointee.name} [${length}]`, kind: 'array', size: length, count: length, target: type.target }
      : pointee;
  const row = valueRow(view, {
    id: `${id}/*`,
    name: `*${name}`,
    expression:
      type.kind === 'reference'
        ? parent.expression
        : shown === pointee && parent.expression
          ? `*${parent.expression}`
          : undefined,
    address,
    type: shown,
    byteOrder: parent.byteOrder,
    aliased: true,
    followed: [...followed, key],
  });
  return [row, note];
}
