import { fieldSpan, findField } from '../layout/members';
import type { Field, TypeLayout } from '../layout/types';
import type { Reader } from '../snapshot/reader';
import { endOf } from '../snapshot/snapshot';
import { wholeOf, type Extent, type EnclosingObject } from './objects';
import { pointeeOf } from './type-names';

/** Finding an extent may cost a request, so it is put off until a write needs it. */
export type LazyExtent = () => Extent | undefined;

/** The object that an expression designates. */
export interface Lvalue {
  name: string;
  /** Absent when it depends on something unknown; the extent may be known all the same. */
  address?: bigint;
  /** The value, when it is a variable in a register. */
  value?: bigint;
  type?: TypeLayout;
  field?: Field;
  extent: LazyExtent;
  enclosing?: EnclosingObject;
  /** Reached through a pointer. */
  indirect: boolean;
  /** It is the last member of a pointee, where an array may be longer than its type says (a flexible array). */
  trailing: boolean;
  /** Selecting a member does not narrow the extent: it lies in a union, or an index is unknown or out of bounds. */
  extentIsFinal: boolean;
  /** It is an element reached by a subscript on the array itself, not on a pointer. */
  subscripted?: boolean;
}

/** The lvalue `base.name`. `text` is its spelling; `prefix` names the struct when its other members are reported. */
export function memberOf(reader: Reader, base: Lvalue, name: string, text: string, prefix: string): Lvalue | undefined {
  const found = base.type && findField(base.type, name, reader.type);
  const type = reader.type(found?.field.type);
  if (!base.type || !found || !type) return undefined;
  const span = fieldSpan(found.field, type);
  const offset = found.ownerOffset + span.offset;
  const at = (distance: number): bigint | undefined =>
    base.address === undefined ? undefined : base.address + BigInt(distance);
  const enclosing =
    base.enclosing ??
    (base.address === undefined
      ? undefined
      : { prefix, address: base.address, type: base.type, indirect: base.indirect });
  const last = found.union !== undefined || !(base.type.fields ?? []).some((field) => field.bitOffset > offset * 8 + 7);
  const trailing = base.trailing && last;
  const extent = (): Extent | undefined => {
    const outer = base.extent();
    const address = at(found.union?.offset ?? offset);
    if (base.extentIsFinal || address === undefined || !enclosing)
      return base.extentIsFinal ? outer : outer && wholeOf(outer);
    // A member of an element past the end of its array keeps the array as its extent, so that the overrun shows.
    const element = outer?.type?.kind === 'array' && !outer.mayBeStale ? pointeeOf(reader, outer.type) : undefined;
    if (outer?.member && element?.name === enclosing.type.name && enclosing.address >= endOf(outer)) return outer;
    const whole = outer && wholeOf(outer);
    const size = found.union?.size ?? span.size;
    // A member that lies outside the object shows that the object is too small, which is the real fault.
    if (whole && !(address >= whole.address && address + BigInt(size) <= endOf(whole))) return whole;
    if (found.union && !base.enclosing && found.union.size === base.type?.size) return whole;
    const own: Extent = {
      name: found.union ? base.name : text,
      address,
      size,
      member: { enclosing, whole },
      mayBeStale: outer?.mayBeStale ?? base.indirect,
    };
    if (found.union) return trailing ? whole : own;
    const typedWhole = whole?.type !== undefined && !pointeeOf(reader, whole.type)?.char && whole.type.kind !== 'union';
    const isFlexible =
      type.kind === 'array' && (((type.count ?? 0) <= 1 && (last || size === 0)) || (trailing && !typedWhole));
    if (!isFlexible) return { ...own, type };
    return whole && size > 0 && endOf(whole) <= enclosing.address + BigInt(enclosing.type.size) && (type.count ?? 0) > 1
      ? { ...own, type }
      : whole;
  };
  return {
    name: text,
    address: at(offset),
    type,
    field: found.field,
    extent,
    enclosing,
    indirect: base.indirect,
    trailing,
    extentIsFinal: base.extentIsFinal || found.union !== undefined,
    subscripted: base.extentIsFinal && base.subscripted,
  };
}

export function elementOf(reader: Reader, array: Lvalue, index: bigint | undefined, text: string): Lvalue {
  const type = pointeeOf(reader, array.type);
  const known = index !== undefined && array.address !== undefined && type !== undefined && type.size > 0;
  const mayBeOutOfBounds = index === undefined || index < 0n || index >= BigInt(array.type?.count ?? 0);
  return {
    ...array,
    name: text,
    address: known ? (array.address ?? 0n) + index * BigInt(type.size) : undefined,
    type,
    field: undefined,
    enclosing:
      array.enclosing ??
      (array.address === undefined || !array.type
        ? undefined
        : { prefix: array.name, address: array.address, type: array.type, indirect: false }),
    trailing: false,
    extentIsFinal: array.extentIsFinal || mayBeOutOfBounds,
    subscripted: true,
  };
}
