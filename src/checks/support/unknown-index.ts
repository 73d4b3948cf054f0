import type { Reader } from '../../snapshot/reader';
import { endOf, overlaps, rangeBetween, type Range } from '../../snapshot/snapshot';
import { valueOf } from './blame';
import type { Context } from './context';
import { changedEnd, intersect, isAlive, type Damage } from './damage';
import { neighboursIn, wholeOf, type Neighbour } from './objects';
import { isSealed } from './permission';
import type { Write } from './write';

// A store such as `counts[bucket(x)]++` has no known address, and may land on either side of its array.

const REACH = 256n;

function sidesOf(context: Context, { storeSize, target, frame }: Write): Range[] {
  if (!storeSize || !context.hosted || target.type?.kind !== 'array' || context.position(frame).optimised) return [];
  return [rangeBetween(target.address - REACH, target.address), { address: endOf(target), size: Number(REACH) }];
}

function neighboursOn(context: Context, write: Write): { neighbour: Neighbour; part: Range }[] {
  return sidesOf(context, write).flatMap((side) =>
    neighboursIn(context, write.target, side)
      .filter(({ kind }) => kind === 'object')
      .map((neighbour) => ({ neighbour, part: intersect(neighbour, side) })),
  );
}

/** Reads what `landingOf` will compare. */
export function readBothSides(context: Context, write: Write): void {
  for (const { neighbour, part } of neighboursOn(context, write)) {
    valueOf(context.reader, neighbour);
    context.reader.leadingBytes(part);
  }
}

/** Where the store landed, when one element's worth of a neighbour changed that nothing else could reach. */
export function landingOf(
  context: Context,
  after: Reader,
  write: Write,
  others: readonly Write[],
): { write: Write; damage: Damage } | undefined {
  const { target, frame, storeSize: width = 0 } = write;
  if (others.some((it) => it !== write && it.width === undefined) || !isAlive(after, wholeOf(target))) return undefined;
  const changes = neighboursOn(context, write).flatMap(({ neighbour, part }) => {
    const { owner } = neighbour;
    const end = isAlive(after, owner) ? changedEnd(context.reader, after, part) : undefined;
    // Until its declaration, a local may lend its slot to a temporary.
    const undeclared = owner?.frame && (owner.variable?.line ?? 0) >= (owner.frame.line ?? 0);
    if (end === undefined || undeclared || neighbour.field?.bitSize !== undefined) return [];
    return others.some((it) => overlaps(it.target, neighbour)) || !isSealed(context, frame, neighbour)
      ? []
      : [{ neighbour, end }];
  });
  const [first] = changes;
  if (!first) return undefined;
  const size = BigInt(width);
  const address = first.end - 1n - ((((first.end - 1n - target.address) % size) + size) % size);
  if (changes.some(({ end }) => end > address + size)) return undefined;
  return {
    write: { ...write, address, width },
    damage: { victims: changes.map(({ neighbour }) => neighbour), end: address + size },
  };
}
