// A line may hold several writes to the same bytes, of which only one ran: `if (wide) *(long *)p = 1; else *(int *)p = 2;`.
import { Evaluator } from '../../evaluate/evaluator';
import { isScalar } from '../../layout/types';
import { contains, type Frame } from '../../snapshot/snapshot';
import { partsOf } from '../../source/expressions';
import { isRuledOut } from '../../writes/conditions';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { RunningWrite } from '../../writes/running-writes';
import { storingInstruction } from './storing-instruction';
import type { Hit } from './strays';

/**
 * Variables within this many bytes of a running call's target may have been overwritten, so conditions on them are not
 * trusted.
 */
const REACH = 4096;

/**
 * Whether a condition that guards the write is false, going only by variables that cannot have changed since the test.
 */
function isInOtherBranch(
  context: AnalysisContext,
  { evaluator, timing }: RunningWrite,
  all: readonly RunningWrite[],
): boolean {
  const { frame, fn } = evaluator;
  if (!timing?.guards.length || context.position(frame).optimised) return false;
  const stored = (fn?.statementAt(frame.line ?? 0)?.effects ?? []).flatMap((effect) =>
    effect.kind === 'store' ? [effect.target.text] : [],
  );
  const mayBeOverwritten = (name: string): boolean => {
    const address = evaluator.local(name)?.address;
    return (
      address !== undefined &&
      all.some(({ write, lvalue }) => write && !lvalue && contains({ ...write.target, size: REACH }, address))
    );
  };
  const settled = new Evaluator(context, frame, fn, {
    isUnsettled: (name) => timing.unsettled.includes(name) || mayBeOverwritten(name),
    localsOnly: timing.afterCall || all.some(({ lvalue }) => !lvalue),
  });
  return isRuledOut(
    settled,
    timing.guards.filter(({ condition }) => !partsOf(condition).some(({ text }) => stored.includes(text))),
  );
}

/** Drops the writes that cannot be running, going by their conditions and by the width of the storing instruction. */
export function inTakenBranch(
  context: AnalysisContext,
  frame: Frame,
  all: RunningWrite[],
  { store }: Hit,
): RunningWrite[] {
  if (all.length < 2) return all;
  const isNumber = ({ confirmed, lvalue }: RunningWrite): boolean =>
    Boolean(confirmed) && isScalar(lvalue?.type) && lvalue?.field?.bitSize === undefined;
  const matches = (it: RunningWrite): boolean =>
    isNumber(it) && it.lvalue?.address === store?.address && it.lvalue?.type?.size === store?.size;
  const reachable = all.filter((it) => !isInOtherBranch(context, it, all));
  const possible = reachable.length > 0 ? reachable : all;
  if (possible.some(matches)) return possible.filter((it) => matches(it) || !isNumber(it));
  // Without an optimiser, a number that fits a register is stored whole.
  const isWhole = (it: RunningWrite): boolean =>
    isNumber(it) && (it.lvalue?.type?.size ?? 0) <= context.reader.snapshot.target.pointerSize;
  return store && frame.level === 0 && !context.position(frame).optimised
    ? possible.filter((it) => !isWhole(it) || !it.timing?.guards.length)
    : possible;
}

/** Whether an indirect store is the one that ran, on a line that also assigns the changed bytes by name. */
export function hasRunInstead(context: AnalysisContext, frame: Frame, running: RunningWrite): boolean {
  if (!running.confirmed || !running.timing?.guards.length) return Boolean(running.confirmed);
  if (isInOtherBranch(context, running, [running])) return false;
  const { memory, isComputed } = storingInstruction(context, frame);
  const isFixed =
    partsOf(running.expr).filter(({ kind }) => kind === 'name').length === 1 && running.lvalue?.subscripted;
  return !memory || isComputed || Boolean(isFixed) || context.position(frame).optimised;
}
