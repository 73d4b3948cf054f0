import { combine, integerOf } from '../evaluate/arithmetic';
import { constantsInCode } from '../evaluate/code-constants';
import { callSiteOf } from '../evaluate/definitions';
import { Evaluator } from '../evaluate/evaluator';
import { isScalar } from '../layout/types';
import { toJson } from '../snapshot/schema';
import type { Frame } from '../snapshot/snapshot';
import { partsOf, withoutCasts, type Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import type { Effect, Statement } from '../source/statements';
import { namesAssignedBy, resolveCallee } from './callees';
import { isRuledOut, truthOf } from './conditions';
import type { CallEvaluator, AnalysisContext } from './analysis-context';
import { contractWrites } from './contract-writes';
import { storeWrite } from './store-writes';
import { callWrites } from './typed-writes';
import { overruns, type Write } from './write';

type Variant = { fn: SourceFunction; statement: Statement };

const effectTexts = new WeakMap<Statement, string>();

function effectsText(statement: Statement): string {
  const text = effectTexts.get(statement) ?? toJson(statement.effects);
  effectTexts.set(statement, text);
  return text;
}

/** The variants of the running statement that may be the one that was compiled. */
export function compiledVariants(context: AnalysisContext, frame: Frame): Variant[] {
  const all = context.position(frame).variants.flatMap(({ fn, statement }) => (statement ? [{ fn, statement }] : []));
  const distinct = all.length < 2 ? all : [...new Map(all.map((it) => [effectsText(it.statement), it])).values()];
  if (distinct.length < 2) return distinct;
  const constants = constantsInCode(context, frame);
  // The machine code shows which definition of a macro was used, when it holds the constants of just one.
  const constantsOf = ({ fn, statement }: Variant): (bigint | string | undefined)[] =>
    statement.effects
      .flatMap((effect) => (effect.kind === 'call' ? effect.call.args : []))
      .map((arg) => {
        if (arg.kind === 'string') return arg.value;
        return partsOf(arg).some((part) => part.kind === 'name')
          ? undefined
          : new Evaluator(context, frame, fn).integer(arg)?.value;
      });
  const lists = distinct.map(constantsOf);
  const matching = distinct.filter((_, own) => {
    const distinguishing = (lists[own] ?? []).filter((value, index) => lists.some((other) => other[index] !== value));
    return distinguishing.length > 0 && distinguishing.every((value) => value !== undefined && constants.has(value));
  });
  return matching.length === 1 ? matching : distinct;
}

/** Whether the statement may choose among calls by a type's size, with `sizeof`, `_Generic`, `?:` or `else`. */
function isTypeDependent(fn: SourceFunction, { line = 0 }: Frame): boolean {
  return /sizeof.*(\?|[=!<>]=|[<>] )|\belse\b|\?|_Generic/.test(fn.textOf(fn.statementAt(line)));
}

/** Whether the conditions within a statement that is about to start will keep one of its effects from happening. */
export function isSkipped({ stopView, frame, fn }: CallEvaluator, { guards, unsettled, afterCall }: Effect): boolean {
  const { atEntry, optimised } = stopView.position(frame);
  if (guards.length === 0 || !atEntry || optimised) return false;
  const isUnsettled = (name: string): boolean => unsettled.includes(name);
  // Another thread may change what is not a local before the test is made.
  const localsOnly = afterCall || (!stopView.symbolic && stopView.reader.snapshot.threadCount > 1);
  return isRuledOut(new Evaluator(stopView, frame, fn, { isUnsettled, localsOnly }), guards);
}

/**
 * Whether a call is guarded by a comparison with the size or length of one of its arguments, whose result is unknown
 * here.
 */
function isSizeChecked(evaluator: CallEvaluator, effect: Effect): boolean {
  const { fn, frame } = evaluator;
  const statement = fn?.statementAt(frame.line ?? 0);
  if (effect.kind !== 'call' || !fn || !statement) return false;
  const measures = (part: Expr): boolean => {
    const isLength = part.kind === 'call' && /^(str|wcs)len$/.test(part.callee);
    const operand = part.kind === 'sizeof' ? part.operand : isLength ? part.args[0] : undefined;
    return operand !== undefined && effect.call.args.some(({ text }) => text === operand.text);
  };
  const comparesSize = (part: Expr): boolean =>
    part.kind === 'binary' &&
    /^[<>]=?$/.test(part.operator) &&
    [part.left, part.right].some((side) => (side.kind === 'call' ? [side] : partsOf(side)).some(measures)) &&
    truthOf(evaluator, part) === undefined;
  return (
    effect.call.args.some(({ kind }) => kind === 'string') &&
    [...effect.guards, ...fn.guardsOf(statement)].some(({ condition }) => partsOf(condition).some(comparesSize))
  );
}

/**
 * An evaluator for one effect of a statement that has not begun. `certain` says that the effect will happen as
 * evaluated.
 */
export function evaluatorFor(
  context: AnalysisContext,
  frame: Frame,
  fn: SourceFunction,
  effect: Effect,
): { evaluator: CallEvaluator; certain: boolean } {
  const { atEntry, file, ...position } = context.position(frame);
  const midStatement = Boolean(frame.builtWithOg) && atEntry && !context.symbolic;
  const optimised = position.optimised && !midStatement;
  const { unsettled, afterCall } = effect;
  // At a real stop only the next iteration of an enclosing loop matters. A scan judges the last.
  const counter = effect.counter ?? (context.symbolic && effect.outerCounter);
  const assumptions = {
    isUnsettled: (name: string) => optimised || unsettled.includes(name),
    localsOnly: afterCall || optimised,
    midStatement,
  };
  const evaluator = new Evaluator(context, frame, fn, assumptions);
  // A call with the wrong types is wrong whenever it is made.
  const sure =
    effect.certain ||
    (context.symbolic !== undefined && effect.kind === 'call' && !counter && !isTypeDependent(fn, frame));
  const certain = sure && atEntry && !optimised && !(file && context.sources.isNewerThanBuild(file));
  if (!counter) return { evaluator, certain };
  const [first, bound] = [evaluator.integer(counter.first), evaluator.integer(counter.bound)];
  const last = bound && combine('-', bound, integerOf(counter.inclusive ? 0n : 1n, { size: 4, signed: true }));
  if (!first || !bound || !last || !atEntry || first.value + BigInt(!counter.inclusive) > bound.value)
    return { evaluator, certain: false };
  return {
    evaluator: evaluator.with(frame, fn, { ...assumptions, bindings: new Map([[counter.name, last]]) }),
    certain,
  };
}

/** In `items[count] = reset()` the call may run first, and move the store. */
function afterOperands(
  evaluator: CallEvaluator,
  earlier: readonly Effect[],
  bodies: ReadonlySet<SourceFunction>,
): CallEvaluator {
  const { frame, fn, assumptions } = evaluator;
  const calls = earlier.flatMap((effect) => (effect.kind === 'call' ? [effect.call] : []));
  if (calls.length === 0) return evaluator;
  const passed = calls.flatMap(({ args }) => args.map((arg) => withoutCasts(arg).text));
  return evaluator.with(frame, fn, {
    ...assumptions,
    isUnsettled: (name) =>
      Boolean(assumptions.isUnsettled?.(name)) ||
      (passed.includes(`&${name}`) && isScalar(evaluator.stopView.reader.type(evaluator.local(name)?.type))),
    mayChange: (name) => [...bodies].some((body) => namesAssignedBy(body).has(name)),
  });
}

function writesOf(context: AnalysisContext, frame: Frame, { fn, statement }: Variant): Write[] {
  const called = new Set<SourceFunction>();
  return statement.effects.flatMap((effect, index) => {
    const { evaluator, certain } = evaluatorFor(context, frame, fn, effect);
    if (isSkipped(evaluator, effect)) return [];
    if (effect.kind === 'store')
      return (
        storeWrite(
          afterOperands(evaluator, statement.effects.slice(0, index), called),
          effect.targetAtEntry ?? effect.target,
          certain,
        ) ?? []
      );
    const callee = resolveCallee(evaluator, fn.file, callSiteOf(effect.call));
    for (const body of callee.bodies) called.add(body);
    if (!callee.contract) return callWrites(evaluator, effect.call, callee, certain);
    return contractWrites(evaluator, effect.call, callee.contract, certain).map((write) =>
      context.symbolic && write.predictable && !write.type && overruns(write) && isSizeChecked(evaluator, effect)
        ? { ...write, predictable: false }
        : write,
    );
  });
}

/**
 * Everything that a frame's statement may write. A write stays `predictable` only if every variant of the file makes
 * it.
 */
export function statementWrites(context: AnalysisContext, frame: Frame): Write[] {
  if (context.position(frame).inPrologue) return [];
  const byVariant = compiledVariants(context, frame).map((variant) => writesOf(context, frame, variant));
  const same = (a: Write, b: Write): boolean =>
    a.target.address === b.target.address && a.address === b.address && a.width === b.width;
  const writes: Write[] = [];
  for (const [variant, list] of byVariant.entries()) {
    for (const write of list) {
      if (variant > 0 && writes.some((known) => same(known, write))) continue;
      const agreed = byVariant.every((others) =>
        others.some((other) => same(other, write) && other.predictable === write.predictable),
      );
      writes.push(
        agreed ? write : { ...write, variantsDisagree: true, predictable: false, text: write.text && 'maybe' },
      );
    }
  }
  return writes;
}
