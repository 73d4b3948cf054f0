import { neighboursIn, wholeOf, type MemoryObject } from '../../evaluate/objects';
import type { StopView } from '../../evaluate/stop-view';
import type { Reader } from '../../snapshot/reader';
import { endOf, overlaps, rangeBetween, type Range } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { Write } from '../../writes/write';
import { changedEnd, intersect, isAlive, readNeighbours, type Damage } from './damage';
import { hasNoLegitimateWriter } from './legitimate-writers';

// A store such as `counts[bucket(x)]++` has no known address, and may land on either side of its array.

const REACH = 256n;

function sidesOf(stopView: StopView, { storeSize, target, frame }: Write): Range[] {
  if (!storeSize || !stopView.readsAreSafe || target.type?.kind !== 'array' || stopView.position(frame).optimised)
    return [];
  return [rangeBetween(target.address - REACH, target.address), { address: endOf(target), size: Number(REACH) }];
}

function objectsOn(stopView: StopView, { target }: Write, side: Range): MemoryObject[] {
  return neighboursIn(stopView, target, side).filter(({ kind }) => kind === 'object');
}

/** Reads the objects on both sides of the array, for `unknownIndexDamageOf` to compare. */
export function readAroundArray(stopView: StopView, write: Write): void {
  for (const side of sidesOf(stopView, write)) readNeighbours(stopView.reader, objectsOn(stopView, write, side), side);
}

/** Where the store landed, when at most one element's size changed in neighbours that nothing else may write. */
export function unknownIndexDamageOf(
  context: AnalysisContext,
  after: Reader,
  write: Write,
  others: readonly Write[],
): { write: Write; damage: Damage } | undefined {
  const { target, frame, storeSize: width = 0 } = write;
  if (others.some((it) => it !== write && it.width === undefined) || !isAlive(after, wholeOf(target))) return undefined;
  const reachable = sidesOf(context, write).flatMap((side) =>
    objectsOn(context, write, side).map((neighbour) => ({ neighbour, part: intersect(neighbour, side) })),
  );
  const changes = reachable.flatMap(({ neighbour, part }) => {
    const { owner } = neighbour;
    const end = isAlive(after, owner) ? changedEnd(context.reader, after, part) : undefined;
    const undeclared = owner?.frame && owner.variable && !context.isDeclared(owner.frame, owner.variable, false);
    if (end === undefined || undeclared || neighbour.field?.bitSize !== undefined) return [];
    return others.some((it) => overlaps(it.target, neighbour)) || !hasNoLegitimateWriter(context, frame, neighbour)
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
