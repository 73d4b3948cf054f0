import { maxOf } from '../../common/numbers';
import { leafAt, neighboursIn, wholeOf, type Extent, type MemoryObject } from '../../evaluate/objects';
import { isRecord } from '../../layout/types';
import type { Finding } from '../../snapshot/finding';
import type { Reader } from '../../snapshot/reader';
import { endOf, overlaps, rangeBetween, type Range } from '../../snapshot/snapshot';
import { namesAssignedBy } from '../../writes/callees';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { ChangedBytes, RunningWrite } from '../../writes/running-writes';
import { overruns, type Write } from '../../writes/write';
import { valueOf } from '../harm/blame';
import { hasNoLegitimateWriter, statementMayChange } from '../harm/legitimate-writers';
import { fixFor } from '../kinds/fixes';
import { overrunFinding } from '../kinds/overrun';
import { storingInstruction } from './storing-instruction';

/** One watchpoint hit: the bytes that the running statement changed. */
export interface Hit {
  changed: ChangedBytes;
  /** All that the storing instruction covered, when that is known. It may reach beyond the subject. */
  store?: Range;
  /** The watched object, to name the victim when nothing better is known. */
  subject: MemoryObject;
  /** Holds the watched bytes as they are after the write. */
  after: Reader;
}

/** How far from its target a write of unknown size is still attributed to it. */
const REACH_AFTER = 4096n;
const REACH_AFTER_STRUCT = 32;
const REACH_BEFORE = 256n;
const STANDARD_ALGORITHM = /^(\S+ )*?(std|__gnu_cxx)::/;

export function isInside(inner: Range, outer: Range): boolean {
  return inner.address >= outer.address && endOf(inner) <= endOf(outer);
}

export function isVtablePointer({ name }: Pick<MemoryObject, 'name'>): boolean {
  return /\b_vptr\b/.test(name);
}

/** Spells the compiler's `_vptr` member as "the vtable pointer". */
export function readableName(name: string): string {
  return name.replace(
    /^(.*?)(?:\.|->)?_vptr\b.*$/,
    (_, object: string) => `the vtable pointer${object && ` of ${object}`}`,
  );
}

/** Names the target from its variable: `job->name` becomes `job.name`, to match a question about `job.retries`. */
function namedFromVariable(reader: Reader, target: Extent): Extent {
  const whole = wholeOf(target);
  const leaf = whole && target.name.includes('->') ? leafAt(reader, whole, target.address) : undefined;
  return leaf?.size === target.size ? { ...target, name: leaf.name } : target;
}

function victimsOf(context: AnalysisContext, { target }: Write, { changed, subject, after }: Hit): MemoryObject[] {
  const watched = (it: MemoryObject): boolean =>
    isInside(it, subject) && valueOf(context.reader, it) !== valueOf(after, it);
  const known = neighboursIn(context, target, changed).filter(watched);
  // Keep the name that the user asked about, when the victim is that whole object.
  const whole = known.length === 1 && known[0]?.size === subject.size && subject.kind === 'object';
  return known.length > 0 ? known.map((it) => (whole ? { ...it, name: subject.name } : it)) : [subject];
}

/** Fills in the address of a store with an unknown index: the element that holds the last changed byte. */
function withStoreAddress(write: Write, changed: Range): Write {
  const { storeSize, target } = write;
  if (write.address !== undefined || !storeSize) return write;
  const [last, size] = [endOf(changed) - 1n, BigInt(storeSize)];
  return { ...write, address: last - ((((last - target.address) % size) + size) % size), width: storeSize };
}

/** The finding for a write that a watchpoint caught, and that does not fit its target. */
export function findingForHit(context: AnalysisContext, running: Write, hit: Hit): Finding {
  const write = withStoreAddress(
    { ...running, target: namedFromVariable(context.reader, running.target) },
    hit.changed,
  );
  const { target, address = target.address, width } = write;
  const stray = !isInside(hit.changed, target);
  const victims = stray ? victimsOf(context, write, hit).map((it) => ({ ...it, name: readableName(it.name) })) : [];
  // A call is caught part of the way through, and may stop short of its limit.
  const exact = write.exact && width !== undefined && !write.text;
  const end = exact ? address + BigInt(width) : endOf(hit.changed);
  const seen = exact ? write : { ...write, text: undefined, exact: false, width: write.type && width };
  // Nothing is known of what the bytes beside the watched ones held before.
  const finding = overrunFinding(context, seen, { after: hit.after, damage: { victims, end } });
  return { ...finding, ...(write.calleeLayout ? {} : fixFor(context, write)), bytes: undefined };
}

/** Whether an optimiser may have merged this store with a legitimate one to the victim, from another line. */
function mayBeMerged(
  context: AnalysisContext,
  { frame, storeSize, width }: Write,
  victims: readonly MemoryObject[],
): boolean {
  if (!context.position(frame).optimised) return false;
  const instruction = storingInstruction(context, frame);
  if (instruction.isComputed && (instruction.width ?? Infinity) <= (storeSize ?? width ?? 0)) return false;
  const names = victims.flatMap(({ name }) => name.match(/[\p{L}_$][\p{L}\p{N}_$]*/gu) ?? []);
  return context.frames
    .filter(({ cfa }) => cfa === frame.cfa)
    .flatMap((it) => context.position(it).variants)
    .some(({ fn }) => names.some((name) => namesAssignedBy(fn).has(name)));
}

/** Whether a write that is meant for another object is certain to be the one that changed the bytes. */
export function isSurelyStray(
  context: AnalysisContext,
  { write, confirmed, hasContract, lvalue, called }: RunningWrite,
  hit: Hit,
): boolean {
  if (!write || isInside(hit.changed, write.target)) return false;
  const { target, address, width, frame } = write;
  const victims = victimsOf(context, write, hit);
  // A call whose exact length overruns is at fault even if other stores were merged with it.
  const tooLong = hasContract && write.exact && overruns(write);
  const inPlace = !called || /^(mem|bzero)/.test(write.writer ?? '');
  if (inPlace && !tooLong && mayBeMerged(context, write, victims)) return false;
  if (confirmed) return overruns(write);
  const end = endOf(hit.changed);
  const after = end > endOf(target) && hit.changed.address < endOf(target) + REACH_AFTER;
  const before = hit.changed.address < target.address && end > target.address - REACH_BEFORE;
  if (lvalue) return (after || before) && (target.type?.kind === 'array' || target.block !== undefined);
  const sized = address !== undefined && width !== undefined && !write.text;
  if (sized && (hasContract || write.type || write.calleeLayout))
    return overlaps({ address, size: width }, hit.changed) && overruns(write);
  if (!after || end > (address ?? end) + BigInt(width ?? Number.MAX_SAFE_INTEGER) + (write.text ? REACH_AFTER : 0n))
    return false;
  const standard = STANDARD_ALGORITHM.test(context.reader.snapshot.frames[frame.level - 1]?.function ?? '');
  const inCallee = Boolean(called) && context.reader.snapshot.frames[0]?.cfa !== frame.cfa;
  const isOffLimits = (victim: MemoryObject): boolean =>
    victim.kind !== 'object' ||
    isVtablePointer(victim) ||
    hasNoLegitimateWriter(context, frame, victim, inCallee) ||
    (standard && target.type?.kind === 'array' && !statementMayChange(context, frame, victim));
  if (hasContract) return true;
  // The callee may have followed another pointer: to an object that lies nearer, or one that the target holds.
  const between = rangeBetween(endOf(target), maxOf(endOf(target), hit.changed.address));
  if (isRecord(target.type) && between.size > REACH_AFTER_STRUCT) return false;
  const passed = neighboursIn(context, target, between).filter((it) => !overlaps(it, hit.subject));
  return [...victims, ...passed].every(isOffLimits);
}
