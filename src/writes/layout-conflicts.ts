import type { Extent } from '../evaluate/objects';
import { fieldSpan } from '../layout/members';
import { bareNames, type TypeLayout } from '../layout/types';
import type { LayoutSide } from '../snapshot/finding';
import type { Reader } from '../snapshot/reader';

export function sideOf(reader: Reader, owner: string, type: TypeLayout): LayoutSide {
  const fields = (type.fields ?? []).map((field) => ({
    name: field.name,
    ...fieldSpan(field, reader.type(field.type)),
  }));
  return { owner, size: type.size, fields };
}

/** Whether caller and callee mean one type, but disagree on where its members lie or need more room than it has. */
export function layoutsConflict(
  reader: Reader,
  own: TypeLayout | undefined,
  other: TypeLayout,
  object: Extent,
): boolean {
  if (own?.kind !== 'struct' || other.kind !== 'struct' || own === other || own.incomplete || other.incomplete)
    return false;
  if (!bareNames(own).some((name) => /^[\w:]+$/.test(name) && bareNames(other).includes(name))) return false;
  const theirs = sideOf(reader, '', other).fields;
  const moved = sideOf(reader, '', own).fields.some((field) =>
    theirs.some(
      (it) => it.name === field.name && field.name !== '' && (it.offset !== field.offset || it.size !== field.size),
    ),
  );
  // A library may well keep private members after the public ones, in objects that it made itself.
  return moved || other.size > object.size;
}
