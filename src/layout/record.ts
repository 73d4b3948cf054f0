import type { Abi } from './abi';
import type { Field, TypeId, TypeLayout } from './types';

export interface MemberSpec extends Omit<Field, 'bitOffset' | 'type'> {
  type: TypeId;
  packed?: boolean;
  /** From an `aligned` attribute or `_Alignas`. */
  aligned?: number;
}

export interface RecordSpec {
  name: string;
  kind: 'struct' | 'union';
  members: MemberSpec[];
  packed?: boolean;
  aligned?: number;
  /** The `#pragma pack` in force. */
  pack?: number;
}

interface Placement {
  bitOffsets: number[];
  size: number;
  align: number;
  /** Alignment that was asked for, which Microsoft's rules keep even under packing. */
  demanded?: number;
}

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;
let tables = 0;

/** Makes types for one ABI. Ids are unique across tables, so that tables can be looked up together. */
export class TypeTable {
  private readonly prefix = `d${tables++}.`;
  private readonly types = new Map<TypeId, TypeLayout>();
  private readonly demanded = new Map<TypeId, number>();
  /** A typedef's alignment replaces its type's own, which Microsoft's rules still use. */
  private readonly natural = new Map<TypeId, number>();

  constructor(readonly abi: Abi) {}

  readonly lookup = (id: TypeId): TypeLayout | undefined => this.types.get(id);

  get(id: TypeId): TypeLayout {
    const type = this.types.get(id);
    if (!type) throw new Error(`Unknown type id ${id}.`);
    return type;
  }

  add(type: TypeLayout, id = this.prefix + String(this.types.size)): TypeId {
    this.types.set(id, type);
    return id;
  }

  pointer(target: TypeId | undefined, name = `${target ? this.get(target).name : 'void'} *`): TypeId {
    return this.add({ name, kind: 'pointer', size: this.abi.pointerSize, align: this.abi.pointerSize, target });
  }

  array(target: TypeId, count: number, flexible = false): TypeId {
    const { name, size, align } = this.get(target);
    const bounds = `[${flexible ? '' : count}]`;
    const id = this.add({
      name: name.includes('[') ? name.replace('[', `${bounds}[`) : `${name} ${bounds}`,
      kind: 'array',
      size: size * count,
      align,
      target,
      count,
    });
    this.demanded.set(id, this.demanded.get(target) ?? 1);
    return id;
  }

  alias(name: string, target: TypeId, aligned?: number): TypeId {
    const type = this.get(target);
    const id = this.add({ ...type, name, aliases: [type.name, ...(type.aliases ?? [])], align: aligned ?? type.align });
    this.demanded.set(id, Math.max(aligned ?? 1, this.demanded.get(target) ?? 1));
    this.natural.set(id, this.natural.get(target) ?? type.align ?? 1);
    return id;
  }

  enumeration(name: string, enumerators: [string, string][], packed: boolean, underlying?: TypeId): TypeId {
    const { os, wideAlign } = this.abi;
    const values = enumerators.map(([, value]) => BigInt(value));
    const signed = values.some((value) => value < 0n) || os === 'windows';
    const fits = (size: number): boolean =>
      values.every((value) => (signed ? BigInt.asIntN(size * 8, value) : BigInt.asUintN(size * 8, value)) === value);
    const size = os === 'windows' ? 4 : ((packed ? [1, 2, 4] : [4]).find(fits) ?? 8);
    const base = underlying ? this.get(underlying) : { size, align: size === 8 ? wideAlign : size, signed };
    return this.add({ name, kind: 'enum', size: base.size, align: base.align, signed: base.signed, enumerators });
  }

  record(spec: RecordSpec): TypeId {
    const {
      bitOffsets,
      size,
      align,
      demanded = 1,
    } = this.abi.bitfields === 'microsoft' ? this.placeMicrosoft(spec) : this.placeSysV(spec);
    const fields = spec.members.flatMap(({ name, type, bitSize, base, byteOrder, when }, index): Field[] =>
      name === '' && bitSize !== undefined
        ? []
        : [{ name, type, bitOffset: bitOffsets[index] ?? 0, bitSize, base, byteOrder, when }],
    );
    const own = this.add({ name: spec.name, kind: spec.kind, size, align, fields });
    this.demanded.set(own, spec.aligned ? align : demanded);
    return own;
  }

  private placeSysV({ kind, members, packed: allPacked, aligned: recordAligned = 1, pack }: RecordSpec): Placement {
    let [end, align] = [0, recordAligned];
    const bitOffsets = members.map(({ name, type, bitSize, packed: ownPacked, aligned = 0 }) => {
      const { size, align: natural = 1 } = this.get(type);
      const packed = Boolean(allPacked) || Boolean(ownPacked);
      let offset = kind === 'union' ? 0 : end;
      if (bitSize === undefined) {
        const own = Math.min(Math.max(packed ? 1 : natural, aligned), pack ?? Infinity);
        offset = roundUp(offset, own * 8);
        align = Math.max(align, own);
      } else {
        // In bits. Packing does not apply to a zero-width field, and under `#pragma pack` a field may straddle units.
        let own = Math.max(packed && bitSize > 0 ? 1 : natural * 8, aligned * 8);
        if (pack && bitSize > 0) own = Math.min(Math.max(natural, aligned), pack) * 8;
        if (bitSize === 0 || (!pack && (offset % own) + bitSize > size * 8)) offset = roundUp(offset, own);
        else if (aligned > 0 && aligned <= (pack ?? Infinity)) offset = roundUp(offset, aligned * 8);
        if (name !== '' || this.abi.bitfields === 'arm') align = Math.max(align, Math.floor(own / 8));
      }
      end = Math.max(end, offset + (bitSize ?? size * 8));
      return offset;
    });
    return { bitOffsets, size: roundUp(end, align * 8) / 8, align };
  }

  private placeMicrosoft({
    kind,
    members,
    packed: allPacked,
    aligned: recordAligned = 1,
    pack,
  }: RecordSpec): Placement {
    const most = allPacked ? 1 : pack && pack <= this.abi.pointerSize ? pack : Infinity;
    let [end, align, demanded] = [0, 1, recordAligned];
    let unit: { size: number; free: number } | undefined;
    const bitOffsets = members.map(({ type, bitSize, packed, aligned = 1 }) => {
      const { size, align: typeAlign = 1 } = this.get(type);
      const required = Math.max(aligned, this.demanded.get(type) ?? 1);
      const own = Math.max(packed ? 1 : Math.min(this.natural.get(type) ?? typeAlign, most), required);
      if (bitSize === undefined) demanded = Math.max(demanded, required);
      if (bitSize === 0 && !unit) return kind === 'union' ? 0 : end * 8;
      if (bitSize && unit?.size === size && bitSize <= unit.free && kind === 'struct') {
        unit.free -= bitSize;
        return end * 8 - unit.free - bitSize;
      }
      unit = bitSize ? { size, free: size * 8 - bitSize } : undefined;
      const offset = kind === 'union' ? 0 : roundUp(end, own);
      end = Math.max(end, offset + (bitSize === 0 && kind === 'struct' ? 0 : size));
      if (bitSize === undefined || kind === 'struct') align = Math.max(align, own);
      return offset * 8;
    });
    const size = roundUp(roundUp(end, align), demanded);
    align = Math.max(align, demanded);
    return { bitOffsets, size: size || (demanded >= 4 ? align : 4), align, demanded };
  }
}
