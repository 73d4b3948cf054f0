import { addressFormula, valueFormula } from '../evaluate/formulas';
import type { Bound } from '../snapshot/formula';
import { endOf, type Frame } from '../snapshot/snapshot';
import type { Expr } from '../source/expressions';
import type { CallEvaluator, AnalysisContext } from './analysis-context';
import { compiledVariants, evaluatorFor } from './statement-writes';
import { isComputedTarget, storeWrite } from './store-writes';

/** The array or pointer that a store's address starts from. */
function baseOf(target: Expr): Expr | undefined {
  if (target.kind === 'member') return target.arrow ? target.base : baseOf(target.base);
  return target.kind === 'index' ? target.base : target.kind === 'unary' ? target.operand : undefined;
}

function boundsOf(evaluator: CallEvaluator, expr: Expr): Bound[] | undefined {
  const { target, width } = storeWrite(evaluator, expr, true) ?? {};
  const base = baseOf(expr);
  const [address, start] = [addressFormula(evaluator, expr), base && valueFormula(evaluator, base)];
  if (!target || !width || !base || address === undefined || start === undefined) return undefined;
  const array = evaluator.lvalue(base);
  const room = BigInt(target.size - width);
  // For a whole array, test only the offset, which holds wherever the array lies. A row that an index selects needs its
  // address tested too.
  if (array?.type?.kind === 'array' && array.type.size === target.size && !base.text.includes('['))
    return [{ value: ['-', address, start], least: 0n, most: room }];
  return [
    { value: start, least: target.address, most: endOf(target) },
    { value: address, least: target.address, most: target.address + room },
  ];
}

/**
 * Bounds that a probe can test by itself when the statement runs again. While they hold, its stores fit and need no
 * analysis. Undefined for a statement that makes a call.
 */
export function fastPathBounds(context: AnalysisContext, frame: Frame): Bound[] | undefined {
  const [variant, other] = compiledVariants(context, frame);
  if (!variant || other || variant.statement.opaque || context.position(frame).optimised) return undefined;
  const each = variant.statement.effects.map((effect) => {
    if (effect.kind !== 'store' || effect.counter) return undefined;
    const { evaluator } = evaluatorFor(context, frame, variant.fn, effect);
    return isComputedTarget(effect.target, variant.fn) ? boundsOf(evaluator, effect.target) : [];
  });
  const bounds = each.flatMap((it) => it ?? []);
  return each.includes(undefined) || bounds.length === 0 ? undefined : bounds;
}
