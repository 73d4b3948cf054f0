import { callSiteOf } from '../../evaluate/definitions';
import { Evaluator } from '../../evaluate/evaluator';
import { wholeOf } from '../../evaluate/objects';
import { pointeeOf } from '../../evaluate/type-names';
import { isRecord } from '../../layout/types';
import type { Frame } from '../../snapshot/snapshot';
import type { CallExpr, Expr } from '../../source/expressions';
import type { Effect } from '../../source/statements';
import { resolveCallee } from '../../writes/callees';
import type { CallEvaluator, AnalysisContext } from '../../writes/analysis-context';
import { callWritesThrough } from '../../writes/contracts';
import { isComputedTarget } from '../../writes/store-writes';
import { overruns, type Write } from '../../writes/write';

/**
 * `safe` cannot write outside its target. `routine` can only when a pointer is already wrong, as in `p->count = 0`, or
 * when its callee does. `risky` depends on an index or on what a callee does. `suspect` is a library write that is not
 * known to fit, or passes an object of the wrong type.
 */
export const RISKS = ['safe', 'routine', 'risky', 'suspect'] as const;
export type Risk = (typeof RISKS)[number];

export function worst(risks: readonly Risk[]): Risk {
  return RISKS.findLast((risk) => risks.includes(risk)) ?? 'safe';
}

function fitsItsVariable(write: Write): boolean {
  const { address, width, target, type } = write;
  return (
    address !== undefined &&
    width !== undefined &&
    !type &&
    !overruns(write) &&
    !target.mayBeStale &&
    wholeOf(target)?.variable !== undefined
  );
}

/** Whether an expression is only a name and member accesses, as `a.b->c` is. */
function isPlainPath(expr: Expr): boolean {
  return expr.kind === 'name' || (expr.kind === 'member' && isPlainPath(expr.base));
}

function storeRisk(evaluator: CallEvaluator, target: Expr, writes: readonly Write[]): Risk {
  if (!isComputedTarget(target, evaluator.fn)) return 'safe';
  const own = writes.find(({ through, writer }) => through === target.text && !writer);
  // A pointer that is followed to its one assignment may still be null, or outlive its object.
  const direct = (expr: Expr): boolean =>
    expr.kind === 'name' ||
    (expr.kind === 'member' && !expr.arrow && direct(expr.base)) ||
    (expr.kind === 'index' && evaluator.lvalue(expr.base)?.type?.kind === 'array' && direct(expr.base));
  if (own && fitsItsVariable(own) && direct(target) && !evaluator.lvalue(target)?.indirect) return 'safe';
  return isPlainPath(target) ? 'routine' : 'risky';
}

function mayBeAddress(evaluator: CallEvaluator, arg: Expr): boolean {
  switch (arg.kind) {
    case 'number':
    case 'string':
    case 'sizeof':
    case 'offsetof':
      return false;
    case 'binary':
      return /^[-+,]$/.test(arg.operator) && (mayBeAddress(evaluator, arg.left) || mayBeAddress(evaluator, arg.right));
    case 'cast':
      return /[*&]/.test(arg.type) || mayBeAddress(evaluator, arg.operand);
    default:
      return !evaluator.integer(arg) && !/^(int|bool|enum|float)$/.test(evaluator.lvalue(arg)?.type?.kind ?? '');
  }
}

function callRisk(evaluator: CallEvaluator, call: CallExpr, writes: readonly Write[], leaks: boolean): Risk {
  const { contract, parameter, kind } = resolveCallee(evaluator, evaluator.fn?.file, callSiteOf(call));
  if (leaks && contract?.sends) return 'risky';
  return worst(
    call.args.map((arg, index): Risk => {
      const own = writes.filter(({ through, writer }) => through === arg.text && writer);
      if (contract) {
        if (!callWritesThrough(contract, call, index) || arg.kind === 'number') return 'safe';
        const named = evaluator.pointer(arg)?.object ?? evaluator.lvalue(arg);
        const fits =
          own.length > 0 && own.every(fitsItsVariable) && named && !named.indirect && named.type?.kind !== 'pointer';
        return fits && !contract.writes?.some((rule) => (rule.lengthAt ?? rule.vectors) !== undefined)
          ? 'safe'
          : 'suspect';
      }
      if (own.some(({ type, calleeLayout }) => type ?? calleeLayout)) return 'suspect';
      const type = parameter(index);
      const mayBind = evaluator.fn?.file.cplusplus && (type?.kind ?? 'reference') === 'reference' && own.length > 0;
      if (!mayBind && !mayBeAddress(evaluator, arg)) return 'safe';
      const pointee = pointeeOf(evaluator.stopView.reader, type);
      if (pointee?.const && !isRecord(pointee)) return 'safe';
      if (kind === 'user' && isRecord(pointee) && arg.kind !== 'cast') return 'routine';
      return kind === 'library' || own.some(({ target }) => target.variable ?? target.member) ? 'risky' : 'routine';
    }),
  );
}

/** How much a statement needs watching, given the writes that the types alone show. */
export function riskOf(context: AnalysisContext, frame: Frame, writes: readonly Write[], leaks: boolean): Risk {
  return worst(
    context.position(frame).variants.flatMap(({ fn, statement }) => {
      const evaluator = new Evaluator(context, frame, fn);
      const effectRisk = (effect: Effect): Risk => {
        // `writes` describes only the last iteration of a loop, which does not prove the others safe.
        const known = effect.counter ? [] : writes;
        const risk =
          effect.kind === 'store'
            ? storeRisk(evaluator, effect.target, known)
            : callRisk(evaluator, effect.call, known, leaks);
        return (effect.counter && risk === 'routine') || effect.outerCounter ? 'risky' : risk;
      };
      return statement?.opaque
        ? ['routine' as const, ...statement.effects.map(effectRisk)]
        : (statement?.effects.map(effectRisk) ?? []);
    }),
  );
}
