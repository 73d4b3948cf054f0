// Finds the object of a child row from its parent's object and its label. Adapters label the same things differently.
import type { ShownRow } from '../../debugger/session/shown-rows';
import { fieldSpan, findField } from '../../layout/members';
import { plainTypeName } from '../../layout/standard-types';
import { isRecord, type Field, type TypeLayout, type TypeLookup } from '../../layout/types';
import { formattedRow } from './formatted-rows';
import { memberName, partName, type Name } from './names';
import { comparable, type ObjectWalker, type RowObject } from './row-object';

const ANONYMOUS = /^(|<null>|[<(](anonymous|unnamed)\b.*[>)])$/;
const ACCESS_GROUP = /^(public|private|protected)$/;
const RAW_VIEW = /^\[(raw|Raw View)\]$/;
const OTHER_GROUP = /^\[(Visualizer View|More\.\.\.|\d+\.\.\d+)\]$/;

/**
 * A row's name without what adapters add: the mark on a base class or a repeated name, and cdt's brackets around any
 * name with a digit.
 */
export function labelOf(name: string): string {
  return name
    .replace(/ (\(base\)|#\d+|@ \S.*)$/, '')
    .replace(/^\[([*\p{L}_$].*)\]$/u, (whole, inner: string) => (/\d/.test(inner) ? inner : whole));
}

function indexOf(label: string): number | undefined {
  const [, digits] = /^\[*(\d+)\]*$/.exec(label) ?? [];
  return digits === undefined ? undefined : Number(digits);
}

function countMembers({ fields = [] }: TypeLayout, name: string, lookup: TypeLookup): number {
  return fields.reduce((count, field) => {
    const inner = field.base || !field.name ? lookup(field.type) : undefined;
    return count + (inner ? countMembers(inner, name, lookup) : Number(field.name === name));
  }, 0);
}

/** Where a class's own members end. A derived class may put its members in the padding after that. */
function dataSizeOf({ fields = [] }: TypeLayout, lookup: TypeLookup): number {
  const ends = fields.map((field) => {
    const type = lookup(field.type);
    if (!type) return Infinity;
    const { offset, size } = fieldSpan(field, type);
    return offset + (field.base ? dataSizeOf(type, lookup) : size);
  });
  return Math.max(0, ...ends);
}

function baseOf(whole: RowObject, base: RowObject, lookup: TypeLookup): RowObject {
  const derived = whole.derived ?? whole;
  const name = partName(derived.name, `(${plainTypeName(base.type.name)} &)${derived.name.text}`);
  const size = Math.min(base.type.size, dataSizeOf(base.type, lookup));
  return size > 0
    ? { ...base, derived, name, type: { ...base.type, size } }
    : { ...base, derived, name, refusal: `${name.text} is not in memory: it has no data members of its own.` };
}

/** A base's member is qualified when the derived class has another of its name. */
function nameOfMember({ name, type, derived }: RowObject, member: string, lookup: TypeLookup): Name {
  const isHidden = derived && countMembers(derived.type, member, lookup) > 1;
  return memberName(name, isHidden ? `${plainTypeName(type.name)}::${member}` : member);
}

function anonymousField(type: TypeLayout, { siblings, position }: ShownRow, lookup: TypeLookup): Field | undefined {
  const before = siblings.slice(0, position).filter((it) => ANONYMOUS.test(labelOf(it))).length;
  return type.fields?.filter((it) => !it.name && !it.base && isRecord(lookup(it.type)))[before];
}

function layoutRow(walker: ObjectWalker, whole: RowObject, row: ShownRow, lookup: TypeLookup): RowObject | undefined {
  const label = labelOf(row.name);
  const partAt = (field: Field, ownerOffset: number, name: Name): RowObject | undefined => {
    const type = lookup(field.type);
    return (
      type &&
      walker.part(whole, ownerOffset + fieldSpan(field, type).offset, name, type, field.base ? undefined : field)
    );
  };
  if (ANONYMOUS.test(label)) {
    const field = anonymousField(whole.type, row, lookup);
    const name = partName(whole.name, `${whole.name.prefix}(anonymous ${field ? lookup(field.type)?.kind : 'member'})`);
    // Without Python, the layout lists an anonymous member's members directly in the enclosing type.
    return field
      ? partAt(field, 0, name)
      : { ...whole, name, refusal: `Where ${name.text} lies is not known. Choose one of its members.` };
  }
  const own = whole.type.fields?.some((it) => it.name === label && !it.base);
  const base = own
    ? undefined
    : whole.type.fields?.find(
        (it) =>
          it.base && [it.name, lookup(it.type)?.name ?? ''].some((name) => comparable(name) === comparable(label)),
      );
  const part = base && partAt(base, 0, whole.name);
  if (part) return baseOf(whole, part, lookup);
  if (whole.flattened && countMembers(whole.type, label, lookup) > 1) return undefined;
  const found = findField(whole.type, label, lookup);
  return found && partAt(found.field, found.ownerOffset, nameOfMember(whole, label, lookup));
}

/** A virtual base or a static member. */
async function unlistedRow(walker: ObjectWalker, whole: RowObject, label: string): Promise<RowObject | undefined> {
  const typed = walker.typed(whole);
  const child = typed && isRecord(whole.type) && (await walker.queries?.member(typed, label));
  if (!typed || !child) return undefined;
  const object = await walker.found(whole, child, () => memberName(whole.name, label));
  if (object.address === undefined) return { ...object, absence: 'is not in memory: it is a constant' };
  const part = walker.part(whole, Number(object.address - typed.address), whole.name, object.type);
  return child.base ? walker.read(({ reader }) => baseOf(whole, part, reader.type)) : object;
}

/** Without Python, a class's layout has the members of its bases, but not the bases themselves. */
function flattenedBase(
  { queries }: ObjectWalker,
  whole: RowObject,
  { name, type = '' }: ShownRow,
): RowObject | undefined {
  if (queries || !isRecord(whole.type) || comparable(labelOf(name)) !== comparable(type)) return undefined;
  return {
    ...whole,
    flattened: true,
    refusal: `Where the base class ${type} lies is known only with Python in the debugger. Choose one of its members.`,
  };
}

async function innerRow(walker: ObjectWalker, whole: RowObject, row: ShownRow): Promise<RowObject | undefined> {
  const label = labelOf(row.name);
  const index = indexOf(label);
  const inLayout = (): Promise<RowObject | undefined> | undefined =>
    isRecord(whole.type) ? walker.read(({ reader }) => layoutRow(walker, whole, row, reader.type)) : undefined;
  return (
    (index === undefined ? undefined : await walker.element(whole, index)) ??
    (whole.raw ? undefined : await formattedRow(walker, whole, row)) ??
    (await inLayout()) ??
    (await unlistedRow(walker, whole, label)) ??
    flattenedBase(walker, whole, row)
  );
}

/** Whether a row only holds some of its parent's rows. In C, a member may be named `public`. */
function isGroup({ name, type, value }: ShownRow): boolean {
  return RAW_VIEW.test(name) || OTHER_GROUP.test(name) || (ACCESS_GROUP.test(name) && !type && !/^[-\d{[]/.test(value));
}

/**
 * The object of a child row, or undefined if no part of the parent matches. `shownType` is the type that the parent's
 * row shows.
 */
export async function childRow(
  walker: ObjectWalker,
  parent: RowObject,
  shownType: string | undefined,
  row: ShownRow,
): Promise<RowObject | undefined> {
  if (isGroup(row))
    return {
      ...parent,
      referred: false,
      raw: RAW_VIEW.test(row.name),
      refusal: `${row.name} is not in memory: it only groups the rows under it.`,
    };
  const label = labelOf(row.name);
  const isOnly = row.siblings.length === 1;
  const isPointee = isOnly && (/^[*&]/.test(label) || label === walker.dialect?.pointeeRow);
  if (parent.referred && isPointee && !(parent.type.kind === 'pointer' && label.startsWith('*')))
    return { ...parent, referred: false, refusal: undefined };
  if (parent.type.kind !== 'pointer') return innerRow(walker, parent, row);
  const pointee = {
    ...(await walker.asShown(await walker.pointee(parent), isPointee ? undefined : shownType)),
    raw: parent.raw,
  };
  return isPointee ? pointee : innerRow(walker, pointee, row);
}
