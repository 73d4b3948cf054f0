// A watch stops the program in the middle of a statement, when some of its operands may have moved on.
import { siteOf } from '../evaluate/definitions';
import { Evaluator } from '../evaluate/evaluator';
import type { Place } from '../evaluate/places';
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
  place?: Place;
  confirmed?: boolean;
  /** For a call: it has a contract, so it writes nothing but what it was given. */
  listed?: boolean;
  /** The call was made, and not written out in place. */
  called?: boolean;
  /** Where it stands, when that is in a function that has left no frame. */
  framelessAt?: TailCall['place'];
}

/** `stepped` is for a `++` or `--` that has already been done. */
export function evaluatorInFlight(
  context: AnalysisContext,
  frame: Frame,
  fn: SourceFunction,
  stepped = false,
): CallEvaluator {
  return new Evaluator(context, frame, fn, { inFlight: true, stepped });
}

function bytesOf({ address, type, field }: Place): Range | undefined {
  return address === undefined || !type
    ? undefined
    : { address, size: field ? fieldSpan(field, type).size : type.size };
}

export interface ChangedBytes extends Range {
  /** Which of their bits changed. Bit-fields share their bytes. */
  bits?: { mask: Uint8Array; order: ByteOrder };
}

export function covers(place: Place | undefined, changed: ChangedBytes): boolean {
  const range = place && bytesOf(place);
  if (!range || !overlaps(range, changed)) return false;
  const { bits } = changed;
  const offset = Number(range.address - changed.address);
  const own = bits && bitMaskOf(place.field, bits.order);
  return own?.some((byte, index) => byte & (bits?.mask[offset + index] ?? 0)) ?? true;
}

/** It names a variable, or a member of one, with no pointer, reference or index on the way. */
export function isDirectTarget(evaluator: CallEvaluator, target: Expr): boolean {
  return !isComputedTarget(target, evaluator.fn) && !evaluator.place(target)?.indirect;
}

function runningStore(
  context: AnalysisContext,
  frame: Frame,
  fn: SourceFunction,
  expr: Expr,
  changed: Range,
): RunningWrite[] {
  const readings = [true, false].map((stepped) => evaluatorInFlight(context, frame, fn, stepped));
  const exact = readings.find((evaluator) => covers(evaluator.place(expr), changed));
  // Optimised code keeps an index in a form of its own, or a round ahead.
  const blind =
    context.position(frame).optimised && partsOf(expr).some(({ kind }) => kind === 'index' || kind === 'update');
  const evaluator = exact ?? new Evaluator(context, frame, fn, { inFlight: true, withoutIndexes: blind });
  const place = evaluator.place(expr);
  if (!place || (!exact && place.address !== undefined && !blind)) return [];
  return [{ evaluator, expr, place, confirmed: exact !== undefined, write: storeWrite(evaluator, expr, false) }];
}

function runningCall(evaluator: CallEvaluator, call: CallExpr, inCallee: boolean): RunningWrite[] {
  const callee = resolveCallee(evaluator, evaluator.fn?.file, siteOf(call));
  const { contract } = callee;
  const last = inCallee && callee.kind === 'user' ? tailCallOf(evaluator, call, callee.bodies) : undefined;
  if (last && resolveCallee(evaluator, evaluator.fn?.file, siteOf(last.call)).contract)
    return runningCall(evaluator, last.call, true).map((it) => ({ ...it, framelessAt: last.place }));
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
    listed: contract !== undefined,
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
    if (effect.kind === 'call') return runningCall(evaluatorInFlight(context, frame, fn, true), effect.call, inCallee);
    if (isDirectTarget(evaluatorInFlight(context, frame, fn), effect.target)) return [];
    // A struct is copied by a call, and so is a class with an assignment of its own.
    return runningStore(context, frame, fn, effect.target, changed).filter(
      ({ place }) => !inCallee || isRecord(place?.type),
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
      return stores.filter(({ place, confirmed }) => confirmed && place?.subscripted && isRecord(place.type));
    }),
  );
}

/** What a caller's statement has handed to the user's own functions. */
export function runningHandOvers(context: AnalysisContext, caller: Frame): RunningWrite[] {
  return compiledVariants(context, caller).flatMap(({ fn, statement }) => {
    const evaluator = evaluatorInFlight(context, caller, fn, true);
    return statement.effects.flatMap((effect) => {
      const callee = effect.kind === 'call' ? resolveCallee(evaluator, fn.file, siteOf(effect.call)) : undefined;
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
