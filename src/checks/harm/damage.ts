import { maxOf, minOf } from '../../common/numbers';
import { neighboursIn, wholeOf, type Extent, type MemoryObject } from '../../evaluate/objects';
import { pointeeOf } from '../../evaluate/type-names';
import { sameBytes } from '../../layout/bytes';
import { isRecord, isScalar } from '../../layout/types';
import type { Reader } from '../../snapshot/reader';
import {
  contains,
  OTHER_STACK_LEVEL,
  endOf,
  overlaps,
  rangeBetween,
  sameActivation,
  type Range,
} from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';
import { needsVictim, overruns, type Write } from '../../writes/write';
import { valueOf } from './blame';
import { isLaterOutput, isRunOver, laterOutputIn, textSizeAfter } from './outputs';
import { hasNoLegitimateWriter, statementMayChange } from './legitimate-writers';

/** What a write was seen to do beyond its target. */
export interface Damage {
  victims: MemoryObject[];
  /** One past the last byte that is known to have been written. */
  end: bigint;
  /** For a string whose end a later output may have overwritten: how far it is certain to have gone. */
  sureEnd?: bigint;
}

const UNKNOWN_REACH = 256;
const KNOWN_REACH = 4096;
const TAIL_BYTES = 256;
const MIN_STACK = 256;
const MAX_GAP = 32n;

/** The bytes outside the target that a write may reach. */
function overflowRangeOf(write: Write): Range | undefined {
  const { target, address, width } = write;
  if (address === undefined || width === undefined) return { address: endOf(target), size: UNKNOWN_REACH };
  if (!overruns(write)) return undefined;
  const start = address < target.address ? address : maxOf(address, endOf(target));
  const end = address < target.address ? minOf(address + BigInt(width), target.address) : address + BigInt(width);
  return rangeBetween(start, minOf(end, start + BigInt(KNOWN_REACH)));
}

function tailOf(target: Extent): Range {
  return rangeBetween(maxOf(target.address, endOf(target) - BigInt(TAIL_BYTES)), endOf(target));
}

function neighboursOf(context: AnalysisContext, write: Write): MemoryObject[] {
  const overflow = overflowRangeOf(write);
  return overflow ? neighboursIn(context, write.target, overflow) : [];
}

/** Reads what a later stop will be compared with. Outside known objects, a read could have side effects. */
export function readSurroundings(context: AnalysisContext, write: Write): void {
  const overflow = overflowRangeOf(write);
  if ((!overflow && !write.type) || (!context.readsAreSafe && !wholeOf(write.target))) return;
  context.reader.bytes(tailOf(write.target));
  if (overflow && context.readsAreSafe) context.reader.leadingBytes(overflow);
  if (overflow) readNeighbours(context.reader, neighboursOf(context, write), overflow);
  if (write.width === undefined && write.writer && !write.byLibrary) {
    const edge = edgeBelow(write.target);
    for (const it of neighboursIn(context, write.target, edge)) context.reader.bytes(intersect(it, edge));
  }
}

/** Reads each neighbour's value, and its share of the bytes that a write may reach. */
export function readNeighbours(reader: Reader, neighbours: readonly MemoryObject[], reach: Range): void {
  for (const neighbour of neighbours) {
    valueOf(reader, neighbour);
    reader.leadingBytes(intersect(neighbour, reach));
  }
}

export function intersect(a: Range, b: Range): Range {
  return rangeBetween(maxOf(a.address, b.address), minOf(endOf(a), endOf(b)));
}

/** One past the last byte that differs. Unreadable bytes count as unchanged. */
export function changedEnd(before: Reader, after: Reader, range: Range): bigint | undefined {
  const old = before.leadingBytes(range);
  const now = after.leadingBytes({ address: range.address, size: old.length });
  if (sameBytes(old.subarray(0, now.length), now)) return undefined;
  return range.address + BigInt(now.findLastIndex((byte, index) => byte !== old[index]) + 1);
}

/**
 * Whether an extent still exists at the later stop. Once a local's function has returned, its stack slot may be reused.
 */
export function isAlive(after: Reader, extent: Extent | undefined): boolean {
  const { frame, variable } = extent ?? {};
  if (!frame || frame.level === OTHER_STACK_LEVEL || variable?.storage === 'static') return true;
  const now = after.snapshot.frames.find((it) => sameActivation(it, frame));
  // A smashed frame hides the frames beyond it, but as long as the stack is deeper they are still there.
  return now !== undefined || (frame.level > 0 && (after.snapshot.frames[0]?.sp ?? 0n) < (frame.sp ?? 0n));
}

/** Compares the bytes around a write's target, from before its statement ran and after. */
export function damageOf(
  context: AnalysisContext,
  after: Reader,
  write: Write,
  others: readonly Write[],
): Damage | undefined {
  const before = context.reader;
  const { target, frame } = write;
  const overflow = overflowRangeOf(write);
  if (!overflow || !isAlive(after, wholeOf(target)) || (!context.readsAreSafe && !wholeOf(target))) return undefined;
  if (isRunOver(after, write, others)) return undefined;
  const neighbours = neighboursOf(context, write).filter((it) => isAlive(after, it.owner));
  const changedIn = (neighbour: MemoryObject, range = overflow): bigint | undefined => {
    const end = changedEnd(before, after, intersect(neighbour, range));
    return neighbour.field?.bitSize !== undefined && valueOf(before, neighbour) === valueOf(after, neighbour)
      ? undefined
      : end;
  };
  const targetChanged = changedEnd(before, after, tailOf(target)) !== undefined;
  const within = (end: bigint): Damage => ({
    victims: neighbours.filter(
      (it) =>
        changedIn(it, intersect(overflow, rangeBetween(overflow.address, end))) &&
        !isLaterOutput(it, write, others, end),
    ),
    end,
  });

  const textEnd = endOfText(before, after, write, targetChanged);
  if (textEnd !== undefined) {
    if (textEnd <= endOf(target)) return undefined;
    const later = laterOutputIn(write, others, textEnd);
    return { ...within(textEnd), sureEnd: later && maxOf(later, endOf(target)) + 1n };
  }
  const end =
    write.address !== undefined && write.width !== undefined ? write.address + BigInt(write.width) : undefined;
  if (write.predictable && end !== undefined) {
    const damage = within(end);
    return (write.exact && !needsVictim(write)) || damage.victims.length > 0 ? damage : undefined;
  }
  if (context.position(frame).optimised) return undefined;
  if (wholeOf(target)?.block && !target.member) return heapDamage(before, after, write, neighbours, targetChanged);

  const trusted =
    Boolean(write.byLibrary) &&
    end !== undefined &&
    before.snapshot.threadCount === 1 &&
    others.every((it) => it.byLibrary);
  const victims: MemoryObject[] = [];
  let [reached, lastChange, unchanged] = [overflow.address, overflow.address, 0];
  for (const neighbour of neighbours) {
    const written = others.some(
      (other) => other !== write && overlaps(other.target, neighbour) && !overlaps(other.target, target),
    );
    if (
      neighbour.address - reached > MAX_GAP &&
      end === undefined &&
      changedEnd(before, after, rangeBetween(reached, neighbour.address)) === undefined
    )
      break;
    const changed = changedIn(neighbour);
    if (changed === undefined) {
      // A small neighbour may by chance have been overwritten with what it held.
      if (end === undefined && (neighbour.size > 8 || ++unchanged > 2)) break;
    } else if (written) {
      if (victims.length === 0) break;
    } else if (
      trusted
        ? !statementMayChange(context, frame, neighbour)
        : hasNoLegitimateWriter(context, frame, neighbour) &&
          continuesFromTarget(write, neighbour, targetChanged, victims.length + unchanged)
    ) {
      victims.push(neighbour);
      lastChange = changed;
    }
    reached = endOf(neighbour);
  }
  if (victims.length === 0 || (end === undefined && isMeantForSeveralMembers(before, target, victims, lastChange)))
    return undefined;
  if (end === undefined && hasOtherSource(context, after, write, neighbours, victims)) return undefined;
  return { victims, end: write.exact && end !== undefined ? end : lastChange };
}

function edgeBelow({ address }: Extent): Range {
  return rangeBetween(address - MAX_GAP, address);
}

/**
 * Whether the changed bytes may belong to another overflow, since a call can run any code: from an array on either side
 * of the target, or from a task's stack above it that grew down.
 */
function hasOtherSource(
  context: AnalysisContext,
  after: Reader,
  write: Write,
  above: MemoryObject[],
  victims: MemoryObject[],
): boolean {
  const { target, frame, writer, byLibrary } = write;
  const hasChanged = (range: Range): boolean => changedEnd(context.reader, after, range) !== undefined;
  const last = victims.at(-1)?.address ?? 0n;
  const isStack = (it: MemoryObject): boolean =>
    it.address > last &&
    it.size >= MIN_STACK &&
    !statementMayChange(context, frame, it) &&
    hasChanged(intersect(it, { address: it.address, size: UNKNOWN_REACH }));
  // A change that starts at a struct and goes on past the bytes that were read may have begun anywhere.
  const runsOutOfView =
    isRecord(target.type) && hasChanged({ address: endOf(target) + BigInt(UNKNOWN_REACH - 16), size: 16 });
  const isNearerArray = (it: MemoryObject): boolean =>
    it.type?.kind === 'array' &&
    it.address < (victims[0]?.address ?? 0n) &&
    hasChanged({ address: endOf(it) - 1n, size: 1 });
  if (!writer) return false;
  if (
    target.type?.kind !== 'array' &&
    (above.some(isStack) || (!target.member && above.some(isNearerArray)) || runsOutOfView)
  )
    return true;
  const below = byLibrary ? undefined : neighboursIn(context, target, edgeBelow(target)).at(-1);
  if (!below || !isAlive(after, below.owner) || !hasChanged({ address: endOf(below) - 1n, size: 1 })) return false;
  return below.type?.kind === 'array' || hasNoLegitimateWriter(context, frame, below);
}

/**
 * Whether a neighbour's change can be an overflow from the target. If the target itself is unchanged, only the very
 * next local counts, or the member after a scalar that a library was passed.
 */
function continuesFromTarget(
  { target, byLibrary }: Write,
  neighbour: MemoryObject,
  targetChanged: boolean,
  passed: number,
): boolean {
  const isNext = target.member ? Boolean(byLibrary) && isScalar(target.type) : neighbour.owner?.frame !== undefined;
  return targetChanged || (passed === 0 && isNext);
}

/**
 * Whether a write over several members looks intended: `&vector.x` is often passed as an array of floats, and
 * consecutive members as a block of bytes.
 */
function isMeantForSeveralMembers(reader: Reader, target: Extent, victims: MemoryObject[], end: bigint): boolean {
  const whole = wholeOf(target);
  if (!target.member || (whole && !victims.every((it) => contains(whole, it.address)))) return false;
  if (isScalar(target.type))
    return (
      end - target.address > 8n || (target.type?.kind === 'float' && victims.every((it) => it.type?.kind === 'float'))
    );
  return pointeeOf(reader, target.type) === undefined;
}

function endOfText(before: Reader, after: Reader, write: Write, targetChanged: boolean): bigint | undefined {
  const { text, address, width = Infinity, target, charSize = 1 } = write;
  if (!text || address === undefined) return undefined;
  const last = { address: maxOf(address, endOf(target) - BigInt(charSize)), size: charSize };
  const begun = targetChanged || address >= endOf(target);
  // A call that failed leaves the buffer as it was, with no terminator to go by.
  if (text === 'maybe' && (!begun || changedEnd(before, after, last) === undefined)) return undefined;
  const size = textSizeAfter(after, write);
  return size === undefined || size > width ? undefined : address + BigInt(size);
}

/**
 * Damage after a heap block. Any change in the bytes that malloc added by rounding counts. malloc changes headers
 * itself, so one counts only if it is no longer a valid size.
 */
function heapDamage(
  before: Reader,
  after: Reader,
  write: Write,
  headers: MemoryObject[],
  targetChanged: boolean,
): Damage | undefined {
  const { target } = write;
  const now = after.block(target.address);
  if (
    !target.block ||
    !targetChanged ||
    now?.address !== target.address ||
    now.usable !== target.block.usable ||
    now.requested !== target.block.requested
  )
    return undefined;
  const slack = rangeBetween(endOf(target), target.address + BigInt(target.block.usable));
  // A callee that can free the block can also get it back with another size.
  const slackEnd = write.byLibrary || !write.writer ? changedEnd(before, after, slack) : undefined;
  const smashed = headers.filter((header) => {
    const size = changedEnd(before, after, header) === undefined ? undefined : after.unsigned(header);
    // malloc keeps flags in the low three bits, and the rest is an aligned size that a heap could have.
    return size !== undefined && ((size & 8n) !== 0n || size < 16n || size > 1n << 32n);
  });
  const end = smashed[0] ? changedEnd(before, after, smashed[0]) : slackEnd;
  return end === undefined ? undefined : { victims: smashed, end };
}
