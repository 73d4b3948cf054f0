import { applyOperator } from '../common/grammars';
import type { TypeLayout } from '../layout/types';

export interface Integer {
  value: bigint;
  bits: number;
  signed: boolean;
}

export function integerOf(value: bigint, type: Pick<TypeLayout, 'size' | 'signed'> & { kind?: string }): Integer {
  const [bits, signed] = [type.size * 8, Boolean(type.signed)];
  if (type.kind === 'bool') return { value: BigInt(value !== 0n), bits, signed };
  return { value: signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value), bits, signed };
}

export function literalInteger(value: bigint, text: string, longSize: number): Integer {
  const suffix = /[ulz]*$/i.exec(text)?.[0].toLowerCase() ?? '';
  const unsigned = suffix.includes('u') || (/^0[xb0-7]/i.test(text) && (value >> 31n === 1n || value >> 63n === 1n));
  const wide = suffix.includes('ll') || value >= (unsigned ? 1n << 32n : 1n << 31n);
  return integerOf(value, { size: wide ? 8 : suffix.includes('l') ? longSize : 4, signed: !unsigned });
}

function promoted(integer: Integer): Integer {
  return integer.bits < 32 ? { ...integer, bits: 32, signed: true } : integer;
}

/** Applies a binary operator with C's conversions: `(head - 1) % size` must wrap exactly as the program's does. */
export function combine(operator: string, first: Integer, second: Integer): Integer | undefined {
  const [left, right] = [promoted(first), promoted(second)];
  const shifts = operator === '<<' || operator === '>>';
  const wider = shifts || left.bits > right.bits ? left : right;
  const common = {
    size: wider.bits / 8,
    signed: !shifts && left.bits === right.bits ? left.signed && right.signed : wider.signed,
  };
  const result = applyOperator(
    operator,
    integerOf(left.value, common).value,
    shifts ? right.value : integerOf(right.value, common).value,
  );
  if (result === undefined) return undefined;
  return integerOf(result, /^([<>]=?|[=!]=|&&|\|\|)$/.test(operator) ? { size: 4, signed: true } : common);
}

export function applyUnary(operator: string, operand: Integer): Integer | undefined {
  const { value, bits, signed } = promoted(operand);
  if (operator === '!') return integerOf(BigInt(value === 0n), { size: 4, signed: true });
  const result = operator === '-' ? -value : operator === '~' ? ~value : operator === '+' ? value : undefined;
  return result === undefined ? undefined : integerOf(result, { size: bits / 8, signed });
}
