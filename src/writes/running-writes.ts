// The writes of a statement that a watchpoint has interrupted. Some of its operands may have changed already.
import { callSiteOf } from '../evaluate/definitions';
import { Evaluator } from '../evaluate/evaluator';
import type { Lvalue } from '../evaluate/lvalues';
import { bitMaskOf, fieldSpan } from '../layout/members';
import { isRecord, type ByteOrder } from '../layout/types';
import { overlaps, type Frame, type Range } from '../snapshot/snapshot';
import { partsOf, type CallExpr, type Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import type { Effect, Timing } from '../source/statements';
import { resolveCallee } from './callees';
import type { CallEvaluator, AnalysisContext } from './analysis-context';
import { contractWrites } from './contract-writes';
import { compiledVariants } from './statement-writes';
import { isComputedTarget, storeWrite } from './store-writes';
import { type TailCall, tailCallOf } from './tail-calls';
import { callWrites } from './typed-writes';
import type { Write } from './write';

/** A write of the running statement, with the expression that it goes through. */
export interface RunningWrite {
  evaluator: CallEvaluator;
  expr: Expr;
  /** Absent when the object that the pointer may write to is unknown. */
  write?: Write;
  timing?: Timing;
  /** For a store: its lvalue. `confirmed` says that the lvalue's address is known and covers the changed bytes. */
  lvalue?: Lvalue;
  confirmed?: boolean;
  /** For a call: the callee has a contract, so it writes only through its arguments. */
  hasContract?: boolean;
  /** It is a real call, not one that the compiler expanded inline. */
  called?: boolean;
  /** The source location of a tail call, whose function has no frame left. */
  tailCallAt?: TailCall['location'];
}

/** An evaluator for a statement that has begun. `incrementsDone` says that its `++` and `--` have taken effect. */
export function midStatementEvaluator(
  context: AnalysisContext,
  frame: Frame,
  fn: SourceFunction,
  incrementsDone = false,
): CallEvaluator {
  return new Evaluator(context, frame, fn, { midStatement: true, incrementsDone });
}

function bytesOf({ address, type, field }: Lvalue): Range | undefined {
  return address === undefined || !type
    ? undefined
    : { address, size: field ? fieldSpan(field, type).size : type.size };
}

export interface ChangedBytes extends Range {
  /** Which of their bits changed. Bit-fields share their bytes. */
  bits?: { mask: Uint8Array; order: ByteOrder };
}

/** Whether an lvalue overlaps the changed bytes, or for a bit-field, the changed bits. */
export function covers(lvalue: Lvalue | undefined, changed: ChangedBytes): boolean {
  const range = lvalue && bytesOf(lvalue);
  if (!range || !overlaps(range, changed)) return false;
  const { bits } = changed;
  const offset = Number(range.address - changed.address);
  const own = bits && bitMaskOf(lvalue.field, bits.order);
  return own?.some((byte, index) => byte & (bits?.mask[offset + index] ?? 0)) ?? true;
}

/** Whether the target is a variable, or a member of one, with no pointer, reference or index on the way. */
export function isDirectTarget(evaluator: CallEvaluator, target: Expr): boolean {
  return !isComputedTarget(target, evaluator.fn) && !evaluator.lvalue(target)?.indirect;
}

function runningStore(
  context: AnalysisContext,
  frame: Frame,
  fn: SourceFunction,
  expr: Expr,
  changed: Range,
): RunningWrite[] {
  const evaluators = [true, false].map((incrementsDone) => midStatementEvaluator(context, frame, fn, incrementsDone));
  const exact = evaluators.find((evaluator) => covers(evaluator.lvalue(expr), changed));
  // In optimised code the debugger's value of an index may be wrong, or one iteration ahead.
  const ignoresIndexes =
    context.position(frame).optimised && partsOf(expr).some(({ kind }) => kind === 'index' || kind === 'update');
  const evaluator = exact ?? new Evaluator(context, frame, fn, { midStatement: true, withoutIndexes: ignoresIndexes });
  const lvalue = evaluator.lvalue(expr);
  if (!lvalue || (!exact && lvalue.address !== undefined && !ignoresIndexes)) return [];
  return [{ evaluator, expr, lvalue, confirmed: exact !== undefined, write: storeWrite(evaluator, expr, false) }];
}

function runningCall(evaluator: CallEvaluator, call: CallExpr, inCallee: boolean): RunningWrite[] {
  const callee = resolveCallee(evaluator, evaluator.fn?.file, callSiteOf(call));
  const { contract } = callee;
  const last = inCallee && callee.kind === 'user' ? tailCallOf(evaluator, call, callee.bodies) : undefined;
  if (last && resolveCallee(evaluator, evaluator.fn?.file, callSiteOf(last.call)).contract)
    return runningCall(evaluator, last.call, true).map((it) => ({ ...it, tailCallAt: last.location }));
  // A library call may have been expanded inline. A write by one of the user's functions is judged in that function's
  // frame.
  if (callee.kind === 'user' || (!inCallee && !contract)) return [];
  const writes = contract
    ? contractWrites(evaluator, call, contract, false)
    : callWrites(evaluator, call, callee, false);
  return writes.map((write) => ({
    evaluator,
    expr: call.args.find(({ text }) => text === write.through) ?? call,
    write,
    called: inCallee,
    hasContract: contract !== undefined,
  }));
}

/** What may have changed these bytes: the statement's stores, or with `inCallee` only its calls into libraries. */
export function runningWrites(
  context: AnalysisContext,
  frame: Frame,
  changed: Range,
  inCallee: boolean,
): RunningWrite[] {
  const writesOf = (fn: SourceFunction, effect: Effect): RunningWrite[] => {
    if (effect.kind === 'call')
      return runningCall(midStatementEvaluator(context, frame, fn, true), effect.call, inCallee);
    if (isDirectTarget(midStatementEvaluator(context, frame, fn), effect.target)) return [];
    // Inside a callee, only a store of a struct can be running: through `memcpy` or an `operator=`.
    return runningStore(context, frame, fn, effect.target, changed).filter(
      ({ lvalue }) => !inCallee || isRecord(lvalue?.type),
    );
  };
  return compiledVariants(context, frame).flatMap(({ fn, statement }) =>
    statement.effects.flatMap((effect) => writesOf(fn, effect).map((it) => ({ ...it, timing: effect }))),
  );
}

/** The array element on which the caller's statement calls a method, as in `items[i] = x` or `items[i].set(x)`. */
export function runningReceivers(context: AnalysisContext, caller: Frame, changed: Range): RunningWrite[] {
  return compiledVariants(context, caller).flatMap(({ fn, statement }) =>
    statement.effects.flatMap((effect) => {
      const object = effect.kind === 'store' ? effect.target : effect.call.receiver;
      const stores = object?.kind === 'index' ? runningStore(context, caller, fn, object, changed) : [];
      return stores.filter(({ lvalue, confirmed }) => confirmed && lvalue?.subscripted && isRecord(lvalue.type));
    }),
  );
}

/** The writes that the user's own functions may make through the arguments of the caller's statement. */
export function passedArgumentWrites(context: AnalysisContext, caller: Frame): RunningWrite[] {
  return compiledVariants(context, caller).flatMap(({ fn, statement }) => {
    const evaluator = midStatementEvaluator(context, caller, fn, true);
    return statement.effects.flatMap((effect) => {
      const callee = effect.kind === 'call' ? resolveCallee(evaluator, fn.file, callSiteOf(effect.call)) : undefined;
      if (effect.kind !== 'call' || callee?.kind !== 'user') return [];
      return callWrites(evaluator, effect.call, callee, false).map((write) => ({
        evaluator,
        expr: effect.call,
        write,
        called: true,
      }));
    });
  });
}
