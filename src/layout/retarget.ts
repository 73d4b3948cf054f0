import { primitiveType, type Abi } from './abi';
import { TypeTable, type MemberSpec, type RecordSpec } from './record';
import { bareNames, type BoundType, type TypeId, type TypeLayout } from './types';

const PACKINGS = [undefined, 1, 2, 4];
const ALIGNMENTS = [2, 4, 8, 16, 32, 64, 128, 256, 4096];

type Hints = Pick<RecordSpec, 'pack' | 'aligned'> & { members: (number | undefined)[] };

/**
 * Lays a type from a program's debug info out again for another ABI. Debug info does not record packing or alignment,
 * so they are inferred as whatever reproduces the offsets on the program's own ABI. `#if` branches cannot be recovered.
 */
export function retarget({ layout, lookup }: BoundType, own: Abi, wanted: Abi): BoundType {
  const hints = new Map<TypeLayout, Hints>();
  const builder = (table: TypeTable): ((type: TypeLayout) => TypeId) => {
    const made = new Map<TypeLayout, TypeId>();
    const make = (type: TypeLayout): TypeId => {
      const id = made.get(type) ?? convert(type);
      made.set(type, id);
      return id;
    };
    const convert = (type: TypeLayout): TypeId => {
      const element = type.kind === 'array' && type.target !== undefined ? lookup(type.target) : undefined;
      if (element) return table.array(make(element), type.count ?? 0);
      if (type.kind === 'pointer' || type.kind === 'reference') return table.pointer(undefined, type.name);
      if (!type.fields) {
        const name = bareNames(type).find((it) => primitiveType(it, own)?.size === type.size);
        const fixed = { ...type, align: Math.min(type.size || 1, type.size === 8 ? table.abi.wideAlign : 16) };
        return table.add({ ...((name && primitiveType(name, table.abi)) || fixed), name: type.name });
      }
      const members = type.fields.flatMap((field): (MemberSpec & { at: number })[] => {
        const member = lookup(field.type);
        const emptyBase = field.base && member?.fields?.length === 0;
        return member && !emptyBase ? [{ ...field, type: make(member), at: field.bitOffset }] : [];
      });
      const lay = ({ members: alignments, ...rest }: Hints): TypeId =>
        table.record({
          name: type.name,
          kind: type.kind === 'union' ? 'union' : 'struct',
          ...rest,
          members: members.map((it, index) => ({ ...it, aligned: alignments[index] })),
        });
      const hint =
        hints.get(type) ??
        infer(
          type,
          members.map(({ at }) => at),
          (trial) => table.get(lay(trial)),
        );
      hints.set(type, hint);
      return lay(hint);
    };
    return make;
  };
  builder(new TypeTable(own))(layout);
  const table = new TypeTable(wanted);
  return { layout: table.get(builder(table)(layout)), lookup: table.lookup };
}

function infer(type: TypeLayout, offsets: number[], lay: (hints: Hints) => TypeLayout): Hints {
  const firstMoved = (hints: Hints): number =>
    lay(hints).fields?.findIndex((field, index) => field.bitOffset !== offsets[index]) ?? -1;
  const fits = (hints: Hints): boolean => firstMoved(hints) < 0 && lay(hints).size === type.size;
  const packed = PACKINGS.map((pack) => ({ pack, members: [] })).find(fits);
  if (packed) return packed;
  const hints: Hints = { members: [] };
  for (let index = firstMoved(hints); index >= 0 && hints.members[index] === undefined; index = firstMoved(hints)) {
    const placed = (aligned: number): boolean =>
      firstMoved({ members: Object.assign([...hints.members], { [index]: aligned }) }) !== index;
    hints.members[index] = ALIGNMENTS.find(placed) ?? 1;
  }
  const aligned = [undefined, ...ALIGNMENTS].map((it) => ({ ...hints, aligned: it })).find(fits);
  if (aligned) return aligned;
  throw new Error(
    `The layout of ${type.name} cannot be worked out from its debug info (unnamed bit-fields or C++ bases). Compare a descriptor or header instead.`,
  );
}
