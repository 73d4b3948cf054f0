import { leafAt, objectAt } from '../../evaluate/objects';
import { pointerCopyChain, basePointerOf, type PointerStorage } from '../../evaluate/pointer-storage';
import { isRecord, isScalar } from '../../layout/types';
import type { Finding } from '../../snapshot/finding';
import { endOf, overlaps, scopedName, type Frame } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';
import { passedArgumentWrites, runningReceivers, runningWrites, type RunningWrite } from '../../writes/running-writes';
import { statementWrites } from '../../writes/statement-writes';
import { isWalk } from '../../writes/store-writes';
import { parameterWrites } from '../../writes/typed-writes';
import { isTooNarrow, overruns } from '../../writes/write';
import { overrunFinding } from '../kinds/overrun';
import { isStrayPointerStore, strayPointerFinding } from '../kinds/stray-pointer';
import { useAfterFreeFinding } from '../kinds/use-after-free';
import { writeByName, writeToOwnObject, type NamedWrite } from './by-name';
import { coveringOutputs } from './covering-outputs';
import { findingForHit, isInside, isSurelyStray, type Hit } from './strays';
import { hasRunInstead, inTakenBranch } from './taken-branch';

/** `assignment`: the statement meant to write these bytes. `stray`: it meant another object. */
export type Verdict = 'stray' | 'assignment' | 'unknown';

export interface Judgement {
  verdict: Verdict;
  /** The name that the writer used. */
  through?: string;
  finding?: Finding;
  /** The verdict does not depend on a pointer or index, so it holds for every write from the same call stack. */
  direct?: boolean;
  /** The variable that this write gave its first value. */
  declares?: string;
  /** For a write into a heap block: the pointer that led there, and the finding if that turns out to be stale. */
  pointer?: { storage: PointerStorage; ifStale: Finding };
}

/** Functions that free a block. Their writes into it are the allocator's bookkeeping, and no fault. */
export const FREE_FUNCTIONS = [
  'free',
  'cfree',
  '__libc_free',
  '__GI___libc_free',
  'realloc',
  '__libc_realloc',
  '__GI___libc_realloc',
];
const ALLOCATOR =
  /^(__(GI___)?libc_)?(c?free|malloc|calloc|realloc|memalign|aligned_alloc|posix_memalign|malloc_trim)$/;

/** The outermost allocator function among the frames, by its plain name. */
export function allocatorIn(frames: readonly Pick<Frame, 'function'>[]): string | undefined {
  return frames
    .map((frame) => ALLOCATOR.exec(frame.function)?.[3])
    .findLast(Boolean)
    ?.replace('cfree', 'free');
}

/**
 * Whether a walking pointer of unknown origin has stored to a scalar variable, or to a scalar member outside any
 * array. `*next++` has already left that object, so the write's own target does not show that it was found by its
 * address.
 */
function walksOverScalar(
  context: AnalysisContext,
  { lvalue, expr, evaluator }: RunningWrite,
  { changed }: Hit,
): boolean {
  if (!lvalue || !isWalk(evaluator.fn, expr)) return false;
  const extent = lvalue.extent();
  const whole = !extent || extent.fromAddressOnly ? objectAt(context, changed.address, '') : undefined;
  const leaf = whole?.type?.kind === 'struct' ? leafAt(context.reader, whole, changed.address) : whole;
  return isScalar(leaf?.type) && !leaf?.name.includes('[');
}

/**
 * Whether a write is meant for the changed bytes. A target found from the pointer's value alone needs more proof, since
 * the pointer may have run on from the previous object.
 */
function isAimedAt(context: AnalysisContext, running: RunningWrite, hit: Hit): boolean {
  const [{ write, lvalue, confirmed, expr, evaluator }, { changed, subject }] = [running, hit];
  if ((write && !isInside(changed, write.target)) || walksOverScalar(context, running, hit)) return false;
  if (write && (!write.target.fromAddressOnly || !lvalue || write.target.block || write.target.type?.kind === 'array'))
    return true;
  if (!confirmed || !lvalue?.type || subject.kind !== 'object') return false;
  const alike = isRecord(lvalue.type) || !isScalar(subject.type) || lvalue.type.size === subject.type?.size;
  return (
    alike &&
    (lvalue.field !== undefined || !isWalk(evaluator.fn, expr) || (!write && context.readsAreSafe && !lvalue.type.char))
  );
}

function pointerOf(
  context: AnalysisContext,
  { evaluator, expr, lvalue }: RunningWrite,
  hit: Hit,
): Judgement['pointer'] {
  const pointer = basePointerOf(evaluator, expr, !lvalue);
  const storage = pointer && pointerCopyChain(evaluator, pointer).at(-1);
  const through = lvalue?.name ?? expr.text;
  return storage && { storage, ifStale: useAfterFreeFinding(context, evaluator.frame, storage.name, through, hit) };
}

function judgeRunning(context: AnalysisContext, all: RunningWrite[], hit: Hit): Judgement | undefined {
  const { running, undecided } = coveringOutputs(context, all, hit);
  if (undecided)
    return { verdict: 'unknown', through: `${undecided.writer}()`, finding: overrunFinding(context, undecided) };
  const aimed = running.filter((it) => isAimedAt(context, it, hit));
  const [meant] = aimed;
  const through = ({ lvalue, expr, write }: RunningWrite): string =>
    lvalue || (expr.kind === 'call' && expr.callee === write?.writer) ? expr.text : `${write?.writer}(${expr.text})`;
  // Check the parameters' types first: they explain a wrong width or layout better than the store does.
  const conflicts = context.frames
    .slice(1)
    .flatMap((frame) => statementWrites(context, frame).filter(({ calleeLayout }) => calleeLayout));
  const mistyped = [...parameterWrites(context, true), ...conflicts].find(
    (it) =>
      (overruns(it) || isTooNarrow(it)) && overlaps({ address: it.target.address, size: it.width ?? 0 }, hit.changed),
  );
  const dangling = running.find(({ write, confirmed }) => write && confirmed && isStrayPointerStore(context, write));
  const strayPointer = dangling?.write && strayPointerFinding(context, hit.after, { ...dangling.write });
  if (strayPointer) return { verdict: 'stray', finding: { ...strayPointer, bytes: undefined } };
  if (mistyped && running.some(({ confirmed }) => confirmed)) {
    const verdict = isInside(hit.changed, mistyped.target) ? 'assignment' : 'stray';
    return { verdict, through: mistyped.through, finding: findingForHit(context, mistyped, hit) };
  }
  if (meant) {
    // Where it is not known which branch ran, only what holds for each of them can be said.
    const branches = meant.timing?.guards.length ? aimed.filter(({ timing }) => timing !== meant.timing) : [];
    const isAgreed = branches.every(({ write }) => write?.width === meant.write?.width);
    const wrong =
      isAgreed && meant.write?.type && (overruns(meant.write) || isTooNarrow(meant.write)) ? meant.write : undefined;
    // If another output of the call overflows into the watched object, report only that one: its fix corrects this
    // conversion too.
    const otherOutputOverflows = all.some(
      (it) => it !== meant && it.write?.fixHints?.format && it.write.exact && isSurelyStray(context, it, hit),
    );
    const finding = wrong && !otherOutputOverflows ? findingForHit(context, wrong, hit) : undefined;
    return { verdict: 'assignment', through: through(meant), finding, pointer: pointerOf(context, meant, hit) };
  }
  const distance = ({ write }: RunningWrite): number =>
    Math.abs(Number(hit.changed.address - endOf(write?.target ?? hit.changed)));
  const [stray] = running
    .filter((it) => isSurelyStray(context, it, hit))
    .sort((a, b) => Number(Boolean(b.confirmed)) - Number(Boolean(a.confirmed)) || distance(a) - distance(b));
  if (stray?.write)
    return {
      verdict: 'stray',
      through: through(stray),
      finding: { ...findingForHit(context, stray.write, hit), ...stray.tailCallAt },
    };
  const confirmed = running.find((it) => it.confirmed);
  return confirmed && { verdict: 'unknown', through: through(confirmed), pointer: pointerOf(context, confirmed, hit) };
}

/** Whether the store is to `errno`, which any library function may set. */
function setsErrno({ reader }: AnalysisContext, { changed, store = changed, subject }: Hit): boolean {
  const address = subject.size === 4 ? reader.fact('global', scopedName(undefined, 'errno'))?.address : undefined;
  return address !== undefined && isInside(store, { address, size: 4 });
}

/** Whether the statement that is running meant to write the bytes that have just changed. */
export function judgeHit(context: AnalysisContext, hit: Hit, byKernel: boolean): Judgement {
  const own = context.frames.find((frame) => context.position(frame).file);
  const allocator = allocatorIn(context.reader.snapshot.frames.filter(({ level }) => level < (own?.level ?? Infinity)));
  if (allocator) return { verdict: 'assignment', through: `${allocator}()`, direct: true };
  if (!own) return { verdict: 'unknown', direct: true };
  const inCallee = byKernel || own.level > 0;
  const byName = ({ name, declares }: NamedWrite): Judgement => ({
    verdict: 'assignment',
    through: name,
    direct: true,
    declares: declares ? name : undefined,
  });
  const outer = context.callerOf(own);
  const strayIn = (writes: RunningWrite[]): Judgement | undefined => {
    const { write } = writes.find((it) => isSurelyStray(context, it, hit)) ?? {};
    return write && { verdict: 'stray', through: write.through, finding: findingForHit(context, write, hit) };
  };
  // Check the caller's index first: a method's write to its own member looks right even when the object lies past the
  // end of its array.
  const misplaced =
    outer && own.variables?.some(({ name }) => name === 'this')
      ? strayIn(runningReceivers(context, outer, hit.changed))
      : undefined;
  if (misplaced) return misplaced;
  const named = writeByName(context, own, hit.changed);
  const running = inTakenBranch(context, own, runningWrites(context, own, hit.changed, inCallee), hit);
  if (named && !inCallee && !running.some((it) => hasRunInstead(context, own, it))) return byName(named);
  const judged = judgeRunning(context, running, hit);
  if (judged) return judged;
  if (named) return byName(named);
  if (own.level > 0 && !byKernel && setsErrno(context, hit)) return { verdict: 'assignment', through: 'errno' };
  // A function builds the struct that it returns in its caller's variable.
  const caller = running.length === 0 ? outer : undefined;
  const other = writeToOwnObject(context, own, hit.changed) ?? (caller && writeByName(context, caller, hit.changed));
  if (other) return { ...byName(other), direct: false };
  // When the pointer cannot be traced, as through `va_arg`, judge by the arguments that the caller passed.
  const passed = outer ? passedArgumentWrites(context, outer) : [];
  const isPassed = passed.some(({ write }) => write && overlaps(write.target, hit.changed));
  return (isPassed ? undefined : strayIn(passed)) ?? { verdict: 'unknown' };
}
