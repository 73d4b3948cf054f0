import { findField } from '../layout/members';
import { isRecord } from '../layout/types';
import { substitute, type CallExpr, type Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import { definitionsOf, callSiteOf } from './definitions';
import type { EvaluatorApi } from './evaluator-api';

/** What a call stands for, when the callee is one `return` with no effect: `*at(&grid, i)`, `cells[offset(x, y)]`. */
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
  // Overloads and a macro's variants count only when they say the same.
  const sayingOf = (fn: SourceFunction): string =>
    JSON.stringify([fn.signature.parameters, fn.soleReturn?.value.text, fn.soleReturn?.type]);
  if (!first || (!receiver && first.className) || candidates.some((fn) => sayingOf(fn) !== sayingOf(first)))
    return undefined;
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

/** An expression of a callee's, with the call's arguments and receiver put for its parameters and members. */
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
