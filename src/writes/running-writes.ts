// A watch stops the program in the middle of a statement, when some of its operands may have moved on.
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
  /** Absent when nothing is known of what the pointer is entitled to. */
  write?: Write;
  timing?: Timing;
  /** For a store: what it names, and whether that is known to be where the bytes changed. */
  lvalue?: Lvalue;
  confirmed?: boolean;
  /** For a call: it has a contract, so it writes nothing but what it was given. */
  hasContract?: boolean;
  /** The call was made, and not written out in place. */
  called?: boolean;
  /** Where it stands, when that is in a function that has left no frame. */
  tailCallAt?: TailCall['location'];
}

/** `stepped` is for a `++` or `--` that has already been done. */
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

export function covers(lvalue: Lvalue | undefined, changed: ChangedBytes): boolean {
  const range = lvalue && bytesOf(lvalue);
  if (!range || !overlaps(range, changed)) return false;
  const { bits } = changed;
  const offset = Number(range.address - changed.address);
  const own = bits && bitMaskOf(lvalue.field, bits.order);
  return own?.some((byte, index) => byte & (bits?.mask[offset + index] ?? 0)) ?? true;
}

/** It names a variable, or a member of one, with no pointer, reference or index on the way. */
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
  const readings = [true, false].map((incrementsDone) => midStatementEvaluator(context, frame, fn, incrementsDone));
  const exact = readings.find((evaluator) => covers(evaluator.lvalue(expr), changed));
  // Optimised code keeps an index in a form of its own, or a round ahead.
  const blind =
    context.position(frame).optimised && partsOf(expr).some(({ kind }) => kind === 'index' || kind === 'update');
  const evaluator = exact ?? new Evaluator(context, frame, fn, { midStatement: true, withoutIndexes: blind });
  const lvalue = evaluator.lvalue(expr);
  if (!lvalue || (!exact && lvalue.address !== undefined && !blind)) return [];
  return [{ evaluator, expr, lvalue, confirmed: exact !== undefined, write: storeWrite(evaluator, expr, false) }];
}

function runningCall(evaluator: CallEvaluator, call: CallExpr, inCallee: boolean): RunningWrite[] {
  const callee = resolveCallee(evaluator, evaluator.fn?.file, callSiteOf(call));
  const { contract } = callee;
  const last = inCallee && callee.kind === 'user' ? tailCallOf(evaluator, call, callee.bodies) : undefined;
  if (last && resolveCallee(evaluator, evaluator.fn?.file, callSiteOf(last.call)).contract)
    return runningCall(evaluator, last.call, true).map((it) => ({ ...it, tailCallAt: last.location }));
  // The compiler writes out some library calls in place, but the user's own functions have frames.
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
    // A struct is copied by a call, and so is a class with an assignment of its own.
    return runningStore(context, frame, fn, effect.target, changed).filter(
      ({ lvalue }) => !inCallee || isRecord(lvalue?.type),
    );
  };
  return compiledVariants(context, frame).flatMap(({ fn, statement }) =>
    statement.effects.flatMap((effect) => writesOf(fn, effect).map((it) => ({ ...it, timing: effect }))),
  );
}

/** The object that a caller's statement has a method work on, as in `items[i] = x` or `items[i].set(x)`. */
export function runningReceivers(context: AnalysisContext, caller: Frame, changed: Range): RunningWrite[] {
  return compiledVariants(context, caller).flatMap(({ fn, statement }) =>
    statement.effects.flatMap((effect) => {
      const object = effect.kind === 'store' ? effect.target : effect.call.receiver;
      const stores = object?.kind === 'index' ? runningStore(context, caller, fn, object, changed) : [];
      return stores.filter(({ lvalue, confirmed }) => confirmed && lvalue?.subscripted && isRecord(lvalue.type));
    }),
  );
}

/** What a caller's statement has handed to the user's own functions. */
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
