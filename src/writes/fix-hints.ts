// Finds what a fix could change in a statement: the length, the index, or the size that the target needs.
import type { Extent } from '../evaluate/objects';
import type { TypeLayout } from '../layout/types';
import { withoutCasts, type CallExpr, type Expr } from '../source/expressions';
import type { CallEvaluator } from './analysis-context';
import type { CallRule } from './format-writes';
import type { FixHints, Write } from './write';

/** Whether an expression is a constant that would stay the same if the target were resized. */
function isFixed(evaluator: CallEvaluator, expr: Expr, target: Extent): boolean {
  switch (expr.kind) {
    case 'number':
      return true;
    case 'sizeof': {
      const operand = expr.operand && evaluator.lvalue(expr.operand);
      const measured = evaluator.sizeofType(expr);
      const holds = operand?.address === target.address || measured?.name === target.member?.enclosing.type.name;
      return measured !== undefined && !(holds && measured.size >= target.size);
    }
    case 'binary':
      return isFixed(evaluator, expr.left, target) && isFixed(evaluator, expr.right, target);
    case 'cast':
      return isFixed(evaluator, expr.operand, target);
    default:
      return false;
  }
}

/**
 * Whether a pointer may differ the next time that the statement runs, or with `orIndexed`, is indexed or offset
 * anywhere in the function.
 */
function moves(evaluator: CallEvaluator, pointer: Expr, orIndexed = false): boolean {
  const bare = withoutCasts(pointer);
  const varies = (part: Expr): boolean =>
    part.kind === 'update' || part.kind === 'binary' || (part.kind === 'index' && part.index.kind !== 'number');
  if (bare.kind === 'unary' && bare.operator === '&' && bare.operand.kind === 'index') return varies(bare.operand);
  if (bare.kind !== 'name' || evaluator.lvalue(bare)?.type?.kind !== 'pointer')
    return bare.kind !== 'index' && varies(bare);
  return (evaluator.fn?.uses ?? []).some(
    ({ root, steps: [step], sink, value }) =>
      root === bare.name &&
      (step ? orIndexed && (step === '[]' || step === '+') : sink === 'advance' || value?.kind === 'binary'),
  );
}

/** For a call that writes one value of so many bytes. */
export function valueFixHints(
  evaluator: CallEvaluator,
  pointer: Expr,
  { address, target }: Write,
  size: number,
): FixHints | undefined {
  const bare = withoutCasts(pointer);
  const element =
    bare.kind === 'unary' && bare.operator === '&' ? storeFixHints(evaluator, bare.operand, target) : undefined;
  if (element?.index && size <= element.index.unit) return element;
  return address === target.address && !moves(evaluator, pointer, true) ? { needs: size } : undefined;
}

function asFactor({ kind, text }: Expr): string {
  return kind === 'binary' || kind === 'conditional' ? `(${text})` : text;
}

/** The length in bytes as a C expression, to suggest as the size of an allocation. */
function lengthInWords(lengths: readonly Expr[], unit: number): string | undefined {
  const factors = lengths.filter(({ text }) => text !== '1');
  const [only] = factors;
  if (!only || factors.some(({ text }) => /\+\+|--|[^=!<>]=[^=]/.test(text))) return undefined;
  if (factors.length === 1 && unit === 1) return only.text;
  return [...factors.map(asFactor), ...(unit === 1 ? [] : [unit])].join(' * ');
}

/** For a call that fills a buffer. `unit` is the size of what its length counts. */
export function callFixHints(
  evaluator: CallEvaluator,
  call: CallExpr,
  rule: CallRule,
  write: Write,
  unit: number,
): FixHints | undefined {
  const { target, address, width } = write;
  if (address !== target.address || rule.after !== undefined || moves(evaluator, call.args[rule.argument] ?? call))
    return undefined;
  const { bounded } = rule;
  const stored = withoutCasts(call.args[rule.lengthAt ?? -1] ?? call);
  if (stored.kind === 'unary' && stored.operator === '&')
    return { length: { text: stored.operand.text, unit, stored: true } };
  if (rule.count !== undefined || rule.most !== undefined) return { needs: width };
  const source = rule.appends ? undefined : call.args[rule.copies ?? -1];
  if (source) {
    const measured = unit === 1 ? `strlen(${source.text}) + 1` : `(wcslen(${source.text}) + 1) * ${unit}`;
    return { needs: /^L?"/.test(withoutCasts(source).text) ? width : measured, bounded };
  }
  const lengths = (rule.length ?? []).flatMap((index) => call.args[index] ?? []);
  const length = lengths.findLast(({ text }) => text !== '1');
  if (!length) return { bounded };
  const others = lengths.filter((it) => it !== length);
  const each = others.reduce((size, it) => size * Number(evaluator.integer(it)?.value), unit);
  return {
    needs: lengths.every((it) => isFixed(evaluator, it, target)) ? width : lengthInWords(lengths, unit),
    length:
      each > 0 && others.every((it) => isFixed(evaluator, it, target))
        ? { text: length.text, unit: each, isFactor: each !== unit }
        : undefined,
  };
}

/** `count++` has the value of `count`. */
function indexText(index: Expr): string {
  return index.kind === 'update' && index.bias === 0 ? index.operand.text : index.text;
}

/** For a store. An index that is out of bounds gives no size, since later iterations may go further still. */
export function storeFixHints(evaluator: CallEvaluator, expr: Expr, target: Extent): FixHints | undefined {
  const startsAtTarget = (pointer: Expr): boolean => evaluator.pointer(pointer)?.address === target.address;
  if (expr.kind === 'index') {
    const unit = evaluator.pointer(expr.base)?.pointee?.size;
    if (unit && startsAtTarget(expr.base) && !isInsideElement(evaluator, expr.base, target))
      return { index: { text: indexText(expr.index), unit } };
    const row = evaluator.lvalue(expr.base)?.type;
    const index = evaluator.integer(expr.index)?.value ?? -1n;
    return row?.kind === 'array' && index >= 0n && index < BigInt(row.count ?? 0)
      ? storeFixHints(evaluator, expr.base, target)
      : undefined;
  }
  if (expr.kind === 'member' && !expr.arrow) return storeFixHints(evaluator, expr.base, target);
  const pointer = expr.kind === 'member' ? expr.base : expr.kind === 'unary' ? expr.operand : undefined;
  const { pointee, moved } = (pointer && evaluator.pointer(pointer)) ?? {};
  const isOnly = pointer && !moved && !moves(evaluator, pointer, true) && startsAtTarget(pointer);
  return isOnly && pointee && pointee.size > target.size && !endsInArray(evaluator, pointee)
    ? { needs: pointee.size }
    : undefined;
}

/** Whether an array is only a row or member of the target's first element, which has the same address as the target. */
function isInsideElement(evaluator: CallEvaluator, base: Expr, target: Extent): boolean {
  const type = evaluator.lvalue(base)?.type;
  return type?.kind === 'array' && type.size !== target.size;
}

/** Whether a struct ends in a flexible array, and so is allocated with more than its `sizeof`. */
function endsInArray(evaluator: CallEvaluator, type: TypeLayout): boolean {
  const last = evaluator.stopView.reader.type(type.fields?.at(-1)?.type);
  return last?.kind === 'array' && (last.count ?? 0) <= 1;
}
