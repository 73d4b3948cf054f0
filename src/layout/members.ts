import { type ByteOrder, isRecord, type Field, type TypeLayout, type TypeLookup } from './types';

/** A run of bytes inside an object. */
export interface Span {
  offset: number;
  size: number;
}

export interface Member extends Span {
  /** What follows the object's own name: `.header.version`, `[2].id`, or nothing for the object itself. */
  path: string;
  type: TypeLayout;
  field?: Field;
}

/** The bytes that a field touches, relative to its record. */
export function fieldSpan(field: Field, type: TypeLayout | undefined): Span {
  const offset = Math.floor(field.bitOffset / 8);
  if (field.bitSize === undefined) return { offset, size: type?.size ?? 0 };
  return { offset, size: Math.ceil((field.bitOffset + field.bitSize) / 8) - offset };
}

/** Which bits of the bytes that it touches are a bit-field's own. */
export function bitMaskOf(field: Field | undefined, order: ByteOrder): Uint8Array | undefined {
  if (field?.bitSize === undefined) return undefined;
  const mask = new Uint8Array(fieldSpan(field, undefined).size);
  for (let bit = field.bitOffset % 8; bit < (field.bitOffset % 8) + field.bitSize; bit++)
    mask[bit >> 3] = (mask[bit >> 3] ?? 0) | (order === 'big' ? 0x80 >> (bit % 8) : 1 << (bit % 8));
  return mask;
}

export interface FoundField {
  field: Field;
  /** The first byte of the record that declares the field, within the record that was searched. */
  ownerOffset: number;
  /** The outermost union around the field, when it is reached through one. */
  union?: Span;
}

/** Finds a member by name, also inside base classes and anonymous members. */
export function findField(record: TypeLayout, name: string, lookup: TypeLookup, offset = 0): FoundField | undefined {
  const union = record.kind === 'union' ? { offset, size: record.size } : undefined;
  const field = record.fields?.find((candidate) => candidate.name === name && !candidate.base);
  if (field) return { field, ownerOffset: offset, union };
  for (const inner of record.fields ?? []) {
    const type = inner.base || inner.name === '' ? lookup(inner.type) : undefined;
    const found = type && findField(type, name, lookup, offset + inner.bitOffset / 8);
    if (found) return { ...found, union: union ?? found.union };
  }
  return undefined;
}

export const MAX_LEAVES = 512;

/**
 * The innermost members that overlap a range, in address order.
 * Unions and arrays of scalars count as one member, and a table of strings as one for each row.
 */
export function leavesIn(type: TypeLayout, range: Span, lookup: TypeLookup): Member[] {
  const leaves: Member[] = [];
  const end = range.offset + range.size;
  const isText = ({ kind, target }: TypeLayout): boolean =>
    kind === 'array' && target !== undefined && lookup(target)?.name === 'char';
  const visit = (member: Member): void => {
    if (member.offset >= end || member.offset + member.size <= range.offset || leaves.length >= MAX_LEAVES) return;
    const element = member.type.kind === 'array' && member.type.target ? lookup(member.type.target) : undefined;
    if (member.type.kind === 'struct') {
      for (const field of member.type.fields ?? []) {
        const fieldType = lookup(field.type);
        if (!fieldType) continue;
        const span = fieldSpan(field, fieldType);
        const path = field.base || field.name === '' ? member.path : `${member.path}.${field.name}`;
        visit({ path, type: fieldType, field, offset: member.offset + span.offset, size: span.size });
      }
    } else if (element && (isRecord(element) || isText(element)) && element.size > 0) {
      const first = Math.max(0, Math.floor((range.offset - member.offset) / element.size));
      const last = Math.min(
        member.type.count ?? 0,
        Math.ceil((end - member.offset) / element.size),
        first + MAX_LEAVES,
      );
      for (let index = first; index < last; index++) {
        const offset = member.offset + index * element.size;
        visit({ path: `${member.path}[${index}]`, type: element, offset, size: element.size });
      }
    } else {
      leaves.push(member);
    }
  };
  visit({ path: '', type, offset: 0, size: type.size });
  return leaves.sort((a, b) => a.offset - b.offset);
}

/** The parts of `whole` that no span covers. */
export function holesBetween(spans: readonly Span[], whole: Span): Span[] {
  const holes: Span[] = [];
  const end = whole.offset + whole.size;
  let covered = whole.offset;
  for (const span of [...spans].sort((a, b) => a.offset - b.offset)) {
    const start = Math.min(span.offset, end);
    if (start > covered) holes.push({ offset: covered, size: start - covered });
    covered = Math.max(covered, span.offset + span.size);
  }
  if (covered < end) holes.push({ offset: covered, size: end - covered });
  return holes;
}
