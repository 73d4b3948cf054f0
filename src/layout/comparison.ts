import { fieldSpan, type Span } from './members';
import { plainTypeName, standardKindOf } from './standard-types';
import { isRecord, type BoundType, type TypeLayout } from './types';

export interface PlacedMember extends Span {
  /** With dots for nested members. */
  name: string;
  depth: number;
  type: string;
  bitOffset: number;
  bitSize?: number;
}

export interface AbiLayout {
  abi: string;
  size: number;
  align: number;
  members: PlacedMember[];
}

export interface Comparison {
  type: string;
  layouts: AbiLayout[];
  /** One cell for each layout; absent where an `#if` leaves the member out. */
  rows: { name: string; depth: number; type: string; differs: boolean; cells: (PlacedMember | undefined)[] }[];
}

const MAX_DEPTH = 2;
const MAX_NESTED = 2000;

/** The members of anonymous structs and unions count as their parent's, as in C. */
export function describeLayout(abi: string, { layout, lookup }: BoundType): AbiLayout {
  const members: PlacedMember[] = [];
  const visit = (record: TypeLayout, prefix: string, start: number, depth: number): void => {
    for (const field of record.fields ?? []) {
      const type = lookup(field.type);
      const bitOffset = start + field.bitOffset;
      const name = prefix + field.name;
      if (type && field.name === '') visit(type, prefix, bitOffset, depth);
      else
        members.push({
          name,
          depth,
          type: plainTypeName(type?.name ?? '?'),
          bitOffset,
          bitSize: field.bitSize,
          ...fieldSpan({ ...field, bitOffset }, type),
        });
      if (
        type &&
        field.name !== '' &&
        isRecord(type) &&
        !standardKindOf(type) &&
        depth < MAX_DEPTH &&
        members.length < MAX_NESTED
      )
        visit(type, `${name}.`, bitOffset, depth + 1);
    }
  };
  visit(layout, '', 0, 0);
  return { abi, size: layout.size, align: layout.align ?? 1, members };
}

export function formatPlacement(member: PlacedMember | undefined): string {
  if (!member) return 'absent';
  return member.bitSize === undefined
    ? `+${member.offset} (${member.size})`
    : `+${member.offset}.${member.bitOffset % 8} (${member.bitSize}b)`;
}

export function compareLayouts(type: string, layouts: AbiLayout[]): Comparison {
  const byName = layouts.map(({ members }) => new Map(members.map((member) => [member.name, member])));
  const all = new Map(layouts.flatMap(({ members }) => members.map((member) => [member.name, member] as const)));
  const rows = [...all.values()].map(({ name, depth, type: memberType }) => {
    const cells = byName.map((members) => members.get(name));
    return { name, depth, type: memberType, cells, differs: new Set(cells.map(formatPlacement)).size > 1 };
  });
  return { type, layouts, rows };
}
