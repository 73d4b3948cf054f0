import { findField } from '../layout/members';
import { isRecord } from '../layout/types';
import { substitute, type CallExpr, type Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import { definitionsOf, siteOf } from './definitions';
import type { Denoter } from './denotation';

/** What a call stands for, when the callee is one `return` with no effect: `*at(&grid, i)`, `cells[offset(x, y)]`. */
export function accessorValue(evaluator: Denoter, expr: Expr): Expr | undefined {
  const call = expr.kind === 'index' ? subscriptCall(evaluator, expr) : expr;
  if (call?.kind !== 'call' || call.style === 'indirect') return undefined;
  const { receiver } = call;
  const pointee = receiver && evaluator.pointer(receiver)?.pointee;
  const owner = pointee ?? (receiver && evaluator.place(receiver)?.type);
  const className = /(\w+)$/.exec((owner?.aliases?.at(-1) ?? owner?.name ?? '').replace(/<.*/, ''))?.[1];
  if (call.style === 'method' && !className) return undefined;
  const { bodies = [] } = definitionsOf(evaluator, evaluator.fn?.file, siteOf(call)) ?? {};
  const member = (name: string): Expr | undefined =>
    receiver && owner && findField(owner, name, evaluator.scene.reader.type)
      ? {
          kind: 'member',
          base: receiver,
          name,
          arrow: Boolean(pointee),
          text: `${receiver.text}${pointee ? '->' : '.'}${name}`,
        }
      : undefined;
  const candidates = receiver ? bodies.filter((fn) => fn.className === className) : bodies;
  const [first] = candidates;
  // Overloads and a macro's variants count only when they say the same.
  const sayingOf = (fn: SourceFunction): string =>
    JSON.stringify([fn.signature.parameters, fn.formula?.value.text, fn.formula?.type]);
  if (!first || (!receiver && first.className) || candidates.some((fn) => sayingOf(fn) !== sayingOf(first)))
    return undefined;
  return expand(first, call, member);
}

function subscriptCall(
  evaluator: Denoter,
  { base, index, text }: Extract<Expr, { kind: 'index' }>,
): CallExpr | undefined {
  return isRecord(evaluator.place(base)?.type)
    ? { kind: 'call', text, callee: 'operator[]', style: 'method', receiver: base, args: [index] }
    : undefined;
}

function expand(
  { formula, signature }: SourceFunction,
  call: CallExpr,
  member: (name: string) => Expr | undefined,
): Expr | undefined {
  const converted = (operand: Expr, type: string): Expr =>
    type.endsWith('&') ? operand : { kind: 'cast', type, operand, text: operand.text };
  if (!formula || signature.parameters.length !== call.args.length) return undefined;
  const value = substitute(formula.value, (name) => {
    const index = signature.parameters.findIndex((it) => it.name === name);
    const argument = call.args[index];
    return argument ? converted(argument, signature.parameters[index]?.type ?? '') : member(name);
  });
  return value && converted(value, formula.type);
}
