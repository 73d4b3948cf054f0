import { inCallersTerms } from '../evaluate/accessors';
import type { Finding } from '../snapshot/finding';
import type { CallExpr, Expr } from '../source/expressions';
import { soleDefinition, type SourceFunction } from '../source/source-file';
import type { CallEvaluator } from './analysis-context';

export interface TailCall {
  call: CallExpr;
  location: Pick<Finding, 'file' | 'line' | 'function'>;
}

/**
 * The last call in a callee, rewritten with the arguments of `outer`. An optimiser turns that call into a jump, so the
 * callee has no frame.
 */
export function tailCallOf(
  evaluator: CallEvaluator,
  outer: CallExpr,
  bodies: readonly SourceFunction[],
): TailCall | undefined {
  const fn = soleDefinition(bodies);
  const statement = fn?.statements.at(-1);
  const effect = statement?.effects.at(-1);
  if (!fn || !statement || effect?.kind !== 'call' || effect.call.style !== 'function') return undefined;
  const changesParameter = fn.uses.some(
    ({ root, steps, sink }) =>
      steps.length === 0 && /^(write|advance)$/.test(sink) && fn.signature.parameters.some(({ name }) => name === root),
  );
  if (changesParameter) return undefined;
  const args = effect.call.args.map(
    (arg): Expr => inCallersTerms(evaluator, fn, outer, arg) ?? { kind: 'unknown', text: arg.text },
  );
  return {
    call: { ...effect.call, args },
    location: {
      file: evaluator.stopView.sources.localPath(fn.file.path),
      line: statement.firstLine,
      function: fn.signature.name,
    },
  };
}
