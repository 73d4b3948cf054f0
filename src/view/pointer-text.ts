import { objectAt, type Extent } from '../evaluate/objects';
import type { StopView } from '../evaluate/stop-view';
import { countBytes, hexAddress } from '../layout/bytes';
import { fieldSpan } from '../layout/members';
import { standardKindOf } from '../layout/standard-types';
import type { TypeLayout, TypeLookup } from '../layout/types';
import { endOf, shortName } from '../snapshot/snapshot';

const RETURNED_BYTES = 1n << 20n;

/** The path to the outermost part that starts at an offset and is no larger than what is pointed to. */
function pathTo(type: TypeLayout, offset: number, size: number, lookup: TypeLookup): string {
  if (offset === 0 && (size === 0 || type.size <= size)) return '';
  const element = type.kind === 'array' && type.target !== undefined ? lookup(type.target) : undefined;
  if (element?.size)
    return `[${Math.floor(offset / element.size)}]${pathTo(element, offset % element.size, size, lookup)}`;
  for (const field of type.kind === 'struct' && !standardKindOf(type) ? (type.fields ?? []) : []) {
    const own = lookup(field.type);
    const span = fieldSpan(field, own);
    if (own && offset >= span.offset && offset < span.offset + span.size)
      return (field.base || !field.name ? '' : `.${field.name}`) + pathTo(own, offset - span.offset, size, lookup);
  }
  return offset === 0 ? '' : ` + ${offset}`;
}

/** What a pointer points into, where that is known. */
export function destinationOf(
  stopView: StopView,
  address: bigint,
  pointee: TypeLayout | undefined,
): string | undefined {
  const { reader, frames } = stopView;
  if (pointee?.kind === 'function') {
    const name = reader.fact('functionAt', hexAddress(address));
    return name ? `${shortName({ function: name })}()` : undefined;
  }
  const isArrayOfPointee = (it: Extent | undefined): boolean =>
    it?.type?.kind === 'array' && reader.type(it.type.target)?.size === pointee?.size;
  const object = objectAt(stopView, address, '');
  const mayBePast =
    pointee &&
    !object?.block &&
    (!object || (object.address === address && !isArrayOfPointee(object) && object.size !== pointee.size));
  const before = mayBePast ? objectAt(stopView, address - 1n, '') : undefined;
  if (before && isArrayOfPointee(before) && endOf(before) === address) return `one past ${before.name}`;
  const offset = Number(address - (object?.address ?? 0n));
  if (object?.block)
    return `heap block of ${object.block.requested === undefined ? 'at most ' : ''}${countBytes(object.size)}${offset ? ` + ${offset}` : ''}`;
  if (object?.type) return object.name + pathTo(object.type, offset, pointee?.size ?? 0, reader.type);
  const [top] = frames;
  const lowest = (top?.variables ?? []).reduce(
    (low, it) => (it.storage !== 'static' && it.address !== undefined && it.address < low ? it.address : low),
    top?.sp ?? 0n,
  );
  return top?.level === 0 && !top.optimised && address < lowest && lowest - address < RETURNED_BYTES
    ? 'a returned frame'
    : undefined;
}
