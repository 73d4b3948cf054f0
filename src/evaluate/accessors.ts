import { findField } from '../layout/members';
import { isRecord } from '../layout/types';
import { substitute, type CallExpr, type Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import { definitionsOf, callSiteOf } from './definitions';
import type { EvaluatorApi } from './evaluator-api';

/** Inlines a call whose callee is one `return` without side effects, as in `*at(&grid, i)` or `cells[offset(x, y)]`. */
export function accessorValue(evaluator: EvaluatorApi, expr: Expr): Expr | undefined {
  const call = expr.kind === 'index' ? subscriptCall(evaluator, expr) : expr;
  if (call?.kind !== 'call' || call.style === 'indirect') return undefined;
  const { receiver } = call;
  const owner = receiver && (evaluator.pointer(receiver)?.pointee ?? evaluator.lvalue(receiver)?.type);
  const className = /(\w+)$/.exec((owner?.aliases?.at(-1) ?? owner?.name ?? '').replace(/<.*/, ''))?.[1];
  if (call.style === 'method' && !className) return undefined;
  const { bodies = [] } = definitionsOf(evaluator, evaluator.fn?.file, callSiteOf(call)) ?? {};
  const candidates = receiver ? bodies.filter((fn) => fn.className === className) : bodies;
  const [first] = candidates;
  // With several overloads or macro variants, all must have the same parameters and return the same expression.
  const keyOf = (fn: SourceFunction): string =>
    JSON.stringify([fn.signature.parameters, fn.soleReturn?.value.text, fn.soleReturn?.type]);
  if (!first || (!receiver && first.className) || candidates.some((fn) => keyOf(fn) !== keyOf(first))) return undefined;
  const { soleReturn } = first;
  const value = soleReturn && inCallersTerms(evaluator, first, call, soleReturn.value);
  return value && converted(value, soleReturn.type);
}

function subscriptCall(
  evaluator: EvaluatorApi,
  { base, index, text }: Extract<Expr, { kind: 'index' }>,
): CallExpr | undefined {
  return isRecord(evaluator.lvalue(base)?.type)
    ? { kind: 'call', text, callee: 'operator[]', style: 'method', receiver: base, args: [index] }
    : undefined;
}

function converted(operand: Expr, type: string): Expr {
  return type.endsWith('&') ? operand : { kind: 'cast', type, operand, text: operand.text };
}

/**
 * Rewrites an expression of the callee for the caller: arguments replace parameters, and the receiver qualifies
 * members.
 */
export function inCallersTerms(
  evaluator: EvaluatorApi,
  { signature }: SourceFunction,
  call: CallExpr,
  expr: Expr,
): Expr | undefined {
  const { receiver, args } = call;
  if (signature.parameters.length !== args.length) return undefined;
  const pointee = receiver && evaluator.pointer(receiver)?.pointee;
  const owner = pointee ?? (receiver && evaluator.lvalue(receiver)?.type);
  return substitute(expr, (name) => {
    const index = signature.parameters.findIndex((it) => it.name === name);
    const argument = args[index];
    if (argument) return converted(argument, signature.parameters[index]?.type ?? '');
    if (!receiver || !owner || !findField(owner, name, evaluator.stopView.reader.type)) return undefined;
    const text = `${receiver.text}${pointee ? '->' : '.'}${name}`;
    return { kind: 'member', base: receiver, name, arrow: Boolean(pointee), text };
  });
}
