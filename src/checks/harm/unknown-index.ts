import { neighboursIn, wholeOf, type Neighbour } from '../../evaluate/objects';
import type { Scene } from '../../evaluate/scene';
import type { Reader } from '../../snapshot/reader';
import { endOf, overlaps, rangeBetween, type Range } from '../../snapshot/snapshot';
import type { Context } from '../../writes/context';
import type { Write } from '../../writes/write';
import { changedEnd, intersect, isAlive, readNeighbours, type Damage } from './damage';
import { isSealed } from './permission';

// A store such as `counts[bucket(x)]++` has no known address, and may land on either side of its array.

const REACH = 256n;

function sidesOf(scene: Scene, { storeSize, target, frame }: Write): Range[] {
  if (!storeSize || !scene.hosted || target.type?.kind !== 'array' || scene.position(frame).optimised) return [];
  return [rangeBetween(target.address - REACH, target.address), { address: endOf(target), size: Number(REACH) }];
}

function objectsOn(scene: Scene, { target }: Write, side: Range): Neighbour[] {
  return neighboursIn(scene, target, side).filter(({ kind }) => kind === 'object');
}

/** Reads what `landingOf` will compare. */
export function readBothSides(scene: Scene, write: Write): void {
  for (const side of sidesOf(scene, write)) readNeighbours(scene.reader, objectsOn(scene, write, side), side);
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
  const reachable = sidesOf(context, write).flatMap((side) =>
    objectsOn(context, write, side).map((neighbour) => ({ neighbour, part: intersect(neighbour, side) })),
  );
  const changes = reachable.flatMap(({ neighbour, part }) => {
    const { owner } = neighbour;
    const end = isAlive(after, owner) ? changedEnd(context.reader, after, part) : undefined;
    const undeclared = owner?.frame && owner.variable && !context.isDeclared(owner.frame, owner.variable, false);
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
