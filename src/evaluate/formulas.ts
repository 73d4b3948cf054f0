// Compiles an expression into a `Formula`, which a probe can evaluate each time that the same statement runs again.
import type { Formula } from '../snapshot/formula';
import { partsOf, type Expr } from '../source/expressions';
import type { EvaluatorApi } from './evaluator-api';

const OPERATORS = ['+', '-', '*', '/', '%', '&', '|', '^', '<<', '>>'] as const;

function offset(base: Formula | undefined, count: Formula | undefined, size = 1): Formula | undefined {
  return base === undefined || count === undefined ? undefined : ['+', base, ['*', count, BigInt(size)]];
}

/** The address of an lvalue. Undefined when that needs more than loads and arithmetic. */
export function addressFormula(evaluator: EvaluatorApi, expr: Expr): Formula | undefined {
  const { address, type, indirect } = evaluator.lvalue(expr) ?? {};
  if (address === undefined || !type) return undefined;
  switch (expr.kind) {
    case 'name': {
      const variable =
        evaluator.local(expr.name) ?? evaluator.stopView.reader.named('global', evaluator.frame, expr.name);
      const { cfa } = evaluator.frame;
      if (indirect || !variable || variable.threadLocal || cfa === undefined) return undefined;
      return variable.storage === 'static' ? address : ['+', ['frame'], address - cfa];
    }
    case 'member': {
      const base = expr.arrow ? evaluator.pointer(expr.base) : evaluator.lvalue(expr.base);
      const formula = (expr.arrow ? valueFormula : addressFormula)(evaluator, expr.base);
      return base?.address === undefined ? undefined : offset(formula, address - base.address);
    }
    case 'index':
      return offset(valueFormula(evaluator, expr.base), valueFormula(evaluator, expr.index), type.size);
    case 'unary':
      return expr.operator === '*' ? valueFormula(evaluator, expr.operand) : undefined;
    default:
      return undefined;
  }
}

/** An integer's or a pointer's value. An array stands for its address. */
export function valueFormula(evaluator: EvaluatorApi, expr: Expr): Formula | undefined {
  const integer = evaluator.integer(expr);
  const wrapped = (value: Formula | undefined): Formula | undefined =>
    value !== undefined && integer ? ['wrap', value, integer.bits / 8, integer.signed] : value;
  const stepOf = (pointer: Expr): number | undefined => (integer ? 1 : evaluator.pointer(pointer)?.pointee?.size);
  const varies = partsOf(expr).some((part) => part.kind === 'call' || (part.kind === 'name' && evaluator.lvalue(part)));
  if (!varies || expr.kind === 'sizeof') return integer?.value;
  if (expr.kind === 'cast')
    return integer?.bits === 8 && /bool/i.test(expr.type) ? undefined : wrapped(valueFormula(evaluator, expr.operand));
  if (expr.kind === 'update')
    return wrapped(offset(valueFormula(evaluator, expr.operand), BigInt(expr.bias), stepOf(expr.operand)));
  if (expr.kind === 'binary') {
    const operator = OPERATORS.find((it) => it === expr.operator);
    const [left, right] = [expr.left, expr.right].map((it) => valueFormula(evaluator, it));
    const step = evaluator.integer(expr.right) && (!integer || evaluator.integer(expr.left)) && stepOf(expr.left);
    if (!operator || left === undefined || right === undefined || !step) return undefined;
    return wrapped([operator, left, ['*', right, BigInt(step)]]);
  }
  const { type, field } = evaluator.lvalue(expr) ?? {};
  const address = addressFormula(evaluator, expr);
  if (type?.kind === 'array') return address;
  const loads = /^(int|bool|enum|pointer)$/.test(type?.kind ?? '') && !type?.volatile && field?.bitSize === undefined;
  return type && loads && address !== undefined ? ['load', address, type.size, Boolean(type.signed)] : undefined;
}
