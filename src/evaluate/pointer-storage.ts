import type { TypeLayout } from '../layout/types';
import type { Frame } from '../snapshot/snapshot';
import { withoutCasts, type Expr } from '../source/expressions';
import type { EvaluatorApi } from './evaluator-api';
import { originsOf, type Origin } from './provenance';

/** Where a pointer is stored, and its value. */
export interface PointerStorage {
  name: string;
  address: bigint;
  type: TypeLayout;
  value: bigint;
  /** The frame that evaluates it. */
  frame: Frame;
}

/** The pointer that an lvalue or an argument is reached through: `p` in `p->items[i].id` and in `(char *)p + 4`. */
export function basePointerOf(evaluator: EvaluatorApi, expr: Expr, asValue: boolean): Expr | undefined {
  if (asValue && expr.kind !== 'cast' && evaluator.lvalue(expr)?.type?.kind === 'pointer') return expr;
  switch (expr.kind) {
    case 'member':
      return basePointerOf(evaluator, expr.base, expr.arrow);
    case 'index':
      return basePointerOf(evaluator, expr.base, true);
    case 'unary':
      return basePointerOf(evaluator, expr.operand, expr.operator === '*');
    case 'cast':
    case 'update':
      return basePointerOf(evaluator, expr.operand, asValue);
    case 'binary':
      return basePointerOf(evaluator, expr.left, true);
    case 'name':
      return evaluator.local('this') && evaluator.lvalue(expr)?.indirect && !evaluator.local(expr.name)
        ? { kind: 'name', name: 'this', text: 'this' }
        : undefined;
    default:
      return undefined;
  }
}

/** The storage of a pointer, then of each pointer that it was copied from and that still holds the same value. */
export function pointerCopyChain(evaluator: EvaluatorApi, expr: Expr, known?: bigint): PointerStorage[] {
  const bare = withoutCasts(expr);
  const { name = '', address, type } = evaluator.lvalue(bare) ?? {};
  if (type?.kind !== 'pointer') return [];
  const { reader } = evaluator.stopView;
  const value = address === undefined ? (evaluator.pointer(bare)?.address ?? known) : reader.pointerAt(address);
  if (known !== undefined && value !== known) return [];
  const variable = bare.kind === 'name' ? evaluator.local(bare.name) : undefined;
  const [origin] =
    variable?.name === 'this' ? receiverOrigin(evaluator) : variable ? originsOf(evaluator, variable) : [];
  const atOrigin = origin?.evaluator;
  // Reading an origin that may have changed is safe here, because its value is compared with the copy's.
  const lenient = atOrigin?.with(atOrigin.frame, atOrigin.fn, {
    midStatement: true,
    depth: atOrigin.assumptions.depth,
  });
  const earlier = origin && lenient ? pointerCopyChain(lenient, origin.expr, value) : [];
  return address === undefined || value === undefined
    ? earlier
    : [{ name, address, type, value, frame: evaluator.frame }, ...earlier];
}

function receiverOrigin(evaluator: EvaluatorApi): Pick<Origin, 'evaluator' | 'expr'>[] {
  const { stopView, frame, fn } = evaluator;
  const caller = stopView.callerOf(frame);
  const [variant] = caller ? stopView.position(caller).variants : [];
  return (variant?.statement?.effects ?? []).flatMap((effect) =>
    caller && effect.kind === 'call' && effect.call.callee === fn?.signature.name
      ? [
          {
            evaluator: evaluator.with(caller, variant?.fn, {}),
            expr: effect.call.receiver ?? { kind: 'name', name: 'this', text: 'this' },
          },
        ]
      : [],
  );
}
