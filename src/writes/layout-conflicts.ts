import type { Extent } from '../evaluate/objects';
import { fieldSpan } from '../layout/members';
import { bareNames, type TypeLayout } from '../layout/types';
import type { LayoutSide } from '../snapshot/finding';
import type { Reader } from '../snapshot/reader';

/** One function's layout of a type, as a `layout-conflict` finding shows it. */
export function sideOf(reader: Reader, owner: string, type: TypeLayout): LayoutSide {
  const fields = (type.fields ?? []).map((field) => ({
    name: field.name,
    ...fieldSpan(field, reader.type(field.type)),
  }));
  return { owner, size: type.size, fields };
}

/**
 * Whether caller and callee use one type name, but its members differ in offset or size, or the callee's is larger than
 * the object.
 */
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
  // A larger type alone is no conflict: a library may add private members to objects that it allocates itself.
  return moved || other.size > object.size;
}
