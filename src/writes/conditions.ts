import type { EvaluatorApi } from '../evaluate/evaluator-api';
import { withoutCasts, type Expr } from '../source/expressions';
import type { Guard } from '../source/guards';

/** Whether a condition is true. Undefined when that is not known. */
export function truthOf(evaluator: EvaluatorApi, expr: Expr): boolean | undefined {
  if (expr.kind === 'unary' && expr.operator === '!') {
    const truth = truthOf(evaluator, expr.operand);
    return truth === undefined ? undefined : !truth;
  }
  if (expr.kind === 'binary' && /^(&&|\|\|)$/.test(expr.operator)) {
    const [decisive, sides] = [expr.operator === '||', [expr.left, expr.right].map((it) => truthOf(evaluator, it))];
    return sides.includes(decisive) ? decisive : sides.includes(undefined) ? undefined : !decisive;
  }
  if (
    expr.kind === 'binary' &&
    /^[!=]=$/.test(expr.operator) &&
    /^(NULL|nullptr|0)$/.test(withoutCasts(expr.right).text)
  ) {
    const truth = truthOf(evaluator, expr.left);
    return truth === undefined ? undefined : truth === (expr.operator === '!=');
  }
  const integer = evaluator.integer(expr);
  if (integer) return integer.value !== 0n;
  const pointer = evaluator.pointer(expr);
  if (!evaluator.stopView.symbolic) return pointer?.address === undefined ? undefined : pointer.address !== 0n;
  const extent = pointer?.extent();
  return extent && !extent.mayBeStale ? true : undefined;
}

/** Whether one of the conditions is known to keep their code from running. */
export function isRuledOut(evaluator: EvaluatorApi, guards: readonly Guard[]): boolean {
  return guards.some(({ condition, holds }) => truthOf(evaluator, condition) === !holds);
}
