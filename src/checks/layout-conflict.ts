import { countBytes } from '../layout/bytes';
import { fieldSpan } from '../layout/members';
import { bareNames, type TypeLayout } from '../layout/types';
import type { Reader } from '../snapshot/reader';
import type { Finding, LayoutSide } from './finding';
import type { Extent } from './support/objects';

function sideOf(reader: Reader, owner: string, type: TypeLayout): LayoutSide {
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

export function explainLayoutConflict(
  reader: Reader,
  finding: Finding,
  own: TypeLayout,
  other: TypeLayout,
  callee: string,
): Finding {
  const layouts: [LayoutSide, LayoutSide] = [sideOf(reader, finding.function, own), sideOf(reader, callee, other)];
  const [mine, theirs] = layouts;
  const moved = mine.fields.flatMap((field) => {
    const counterpart = theirs.fields.find(({ name }) => name === field.name);
    return counterpart && counterpart.offset !== field.offset
      ? [`, and ${field.name} is at offset ${field.offset} here but ${counterpart.offset} there`]
      : [];
  });
  return {
    ...finding,
    kind: 'layout-conflict',
    title: finding.victims.length > 0 ? finding.title : `${own.name} has two layouts in this program`,
    detail: `${finding.target.name} (${own.name}) has ${countBytes(own.size)} in ${mine.owner} and ${other.size} in ${callee}${moved[0] ?? ''}`,
    fix: 'build both files with the same packing and macros; look for a #pragma pack without its pop',
    layouts,
  };
}
