import { constantArgument } from '../evaluate/code-constants';
import type { Pointer } from '../evaluate/evaluator-api';
import { wholeOf, type Extent } from '../evaluate/objects';
import { isDerivedFromLayout } from '../evaluate/provenance';
import { leavesIn, type Member } from '../layout/members';
import { isRecord, isScalar } from '../layout/types';
import type { Reader } from '../snapshot/reader';
import { endOf } from '../snapshot/snapshot';
import { partsOf, type CallExpr, type Expr } from '../source/expressions';
import type { CallEvaluator } from './analysis-context';
import type { Contract, WriteRule } from './contracts';
import { formatWrites, type CallRule } from './format-writes';
import { callFixHints, valueFixHints } from './fix-hints';
import { textOf } from './strings';
import { elementAsTarget, isSplitOnPurpose, isWideElement, typedWrite } from './typed-writes';
import { vectorWrites } from './vector-writes';
import { mayHaveWrongTarget, overruns, type Write } from './write';

/** The writes of a library call, from the table of contracts, in the order of its arguments. */
export function contractWrites(
  evaluator: CallEvaluator,
  call: CallExpr,
  contract: Contract,
  certain: boolean,
): Write[] {
  const listed = [...new Set(contract.writes?.map((rule) => rule.argument))].flatMap((argument) => {
    const applies = ({ when }: WriteRule): boolean => !when || when.is.includes(call.args[when.argument]?.text ?? '');
    const rule = contract.writes?.find((it) => it.argument === argument && applies(it));
    const reason = rule?.when && call.args[rule.when.argument]?.text;
    return ruleWrites(evaluator, call, { argument, ...rule, reason }, certain);
  });
  return [...listed, ...formatWrites(evaluator, call, contract, (rule) => ruleWrites(evaluator, call, rule, certain))];
}

function isText({ text, characters }: WriteRule): boolean {
  return Boolean(text) || Boolean(characters);
}

function ruleWrites(evaluator: CallEvaluator, call: CallExpr, rule: CallRule, certain: boolean): Write[] {
  const expr = call.args[rule.argument];
  const pointer = expr && evaluator.pointer(expr);
  const extent = pointer?.extent();
  const target = isText(rule) && extent?.widenedFrom?.type?.kind === 'array' ? extent.widenedFrom : extent;
  if (!expr || !pointer || !target) return [];
  const base: Write = {
    frame: evaluator.frame,
    writer: call.callee,
    through: expr.text,
    target,
    address: pointer.address,
    reason: rule.reason,
    predictable: false,
    byLibrary: true,
  };
  if (rule.vectors !== undefined) return vectorWrites(evaluator, base, productOf(evaluator, call, [rule.vectors]) ?? 0);
  if (rule.bit !== undefined) return bitWrite(evaluator, base, call.args[rule.bit], certain);
  const type = rule.type === undefined ? undefined : evaluator.type(rule.type);
  if (type && !rule.length && !rule.count && !rule.text && rule.most === undefined && rule.lengthAt === undefined) {
    const own = isWideElement(pointer) ? elementAsTarget(base, pointer.object) : base;
    const fixHints = valueFixHints(evaluator, expr, own, type.size);
    return [{ ...typedWrite(evaluator, own, type, certain, true), fixHints }];
  }
  // A string written to one row of a two-dimensional array must stay in that row.
  const row = rule.text && !rule.length ? evaluator.lvalue(expr) : undefined;
  const unit = rule.type === undefined ? 1 : type?.size;
  const count = unit ? (rule.most ?? widthOf(evaluator, call, rule, pointer, unit)) : undefined;
  const write = sizedWrite(
    evaluator,
    call,
    rule,
    {
      ...(row?.type?.kind === 'array' ? elementAsTarget(base, row) : base),
      width: count === undefined ? undefined : count * (unit ?? 1),
      appends: rule.appends,
      charSize: rule.text && unit !== 1 ? unit : undefined,
    },
    certain,
  );
  if (!write) return [];
  return [unit ? { ...write, fixHints: callFixHints(evaluator, call, rule, write, unit) } : write];
}

function bitWrite(evaluator: CallEvaluator, base: Write, bit: Expr | undefined, certain: boolean): Write[] {
  const index = bit && evaluator.integer(bit)?.value;
  if (!bit || index === undefined || base.address === undefined) return [];
  const width = evaluator.stopView.reader.snapshot.target.pointerSize;
  const address = base.address + (index / BigInt(8 * width)) * BigInt(width);
  const fixHints = base.address === base.target.address ? { index: { text: bit.text, unit: 1 / 8 } } : undefined;
  return [{ ...base, address, width, exact: true, predictable: certain, fixHints }];
}

/** The product of the arguments at these positions, such as `fread`'s size and count. */
export function productOf(evaluator: CallEvaluator, call: CallExpr, indexes: readonly number[]): number | undefined {
  const { pointerSize } = evaluator.stopView.reader.snapshot.target;
  const factors = indexes.map((index) => {
    const argument = call.args[index];
    if (!argument || partsOf(argument).some(({ kind }) => kind === 'conditional'))
      return argument && evaluator.integer(argument)?.value;
    return (
      evaluator.integer(argument)?.value ?? constantArgument(evaluator.stopView, evaluator.frame, call.callee, index)
    );
  });
  if (factors.includes(undefined)) return undefined;
  const product = factors.reduce<bigint>((total, factor) => total * BigInt.asUintN(pointerSize * 8, factor ?? 0n), 1n);
  return Math.min(Number(product), Number.MAX_SAFE_INTEGER);
}

function widthOf(
  evaluator: CallEvaluator,
  call: CallExpr,
  rule: WriteRule,
  pointer: Pointer,
  unit: number,
): number | undefined {
  if (rule.length) {
    const length = productOf(evaluator, call, rule.length);
    const header = rule.after === undefined ? 0 : evaluator.type(rule.after)?.size;
    return length === undefined || header === undefined ? undefined : length + header / unit;
  }
  const lengthAt = call.args[rule.lengthAt ?? -1];
  if (lengthAt) {
    const value = evaluator.integer({ kind: 'unary', operator: '*', operand: lengthAt, text: lengthAt.text });
    const declared = evaluator.pointer(lengthAt)?.object?.type;
    // A length variable of the wrong width is reported separately, and the value that the callee reads from it is
    // unknown.
    return value && (declared?.size ?? value.bits / 8) === value.bits / 8 ? Number(value.value) : undefined;
  }
  const source = call.args[rule.copies ?? -1];
  const copied = source && textOf(evaluator, source, unit);
  if (copied === undefined || pointer.address === undefined) return rule.count;
  const kept = rule.appends ? textOf(evaluator, call.args[rule.argument] as Expr, unit) : '';
  return kept === undefined ? undefined : kept.length + copied.length + 1;
}

function sizedWrite(
  evaluator: CallEvaluator,
  call: CallExpr,
  rule: WriteRule,
  base: Write,
  certain: boolean,
): Write | undefined {
  const lengths = (rule.length ?? []).flatMap((index) => call.args[index] ?? []);
  const exact = Boolean(rule.exact) || rule.count !== undefined;
  let write: Write = { ...base, exact, text: rule.text ? (rule.exact && certain ? 'always' : 'maybe') : undefined };
  if (
    write.target.member &&
    (write.width === undefined || overruns(write)) &&
    spansMembers(evaluator, call, write, rule, lengths)
  ) {
    const whole = wholeOf(write.target);
    if (!whole) return undefined;
    write = { ...write, target: whole };
  }
  const { target, width, address } = write;
  const reason =
    write.reason ??
    (lengths
      .map((it) => it.text)
      .filter((text) => text !== '1')
      .join(' × ') ||
      undefined);
  // A length that is too large for a buffer does harm only with long input. For a scalar, a wrong length is always a
  // fault.
  const number = isScalar(target.type) && address === target.address && !rule.text;
  const constant = lengths.flatMap(partsOf).every((part) => part.kind !== 'name');
  const leavesStale =
    number &&
    constant &&
    !rule.bulk &&
    (width === 2 || width === 4) &&
    width < target.size &&
    target.type?.kind === 'int' &&
    evaluator.stopView.reader.bytes({ address: address + BigInt(width), size: target.size - width })?.some(Boolean) &&
    !isSplitOnPurpose(evaluator, target);
  const type =
    leavesStale || (number && width !== undefined && width > target.size)
      ? { name: reason ?? '', kind: 'opaque' as const, size: width ?? 0 }
      : undefined;
  return {
    ...write,
    reason,
    type,
    predictable: certain && width !== undefined && (exact || number) && !mayHaveWrongTarget(write),
  };
}

/** Whether a length that runs past a member is meant to cover the members after it. */
function spansMembers(
  evaluator: CallEvaluator,
  call: CallExpr,
  { target, address, width }: Write,
  rule: WriteRule,
  lengths: Expr[],
): boolean {
  // The callee may have overwritten the length variable already, so it shows nothing of what the caller meant.
  if (rule.lengthAt !== undefined && evaluator.assumptions.midStatement) return false;
  if (rule.text && lengths.length === 0) return !target.type || isRecord(target.type);
  // Text that starts past its array is a real overflow: it comes from adding up the results of `snprintf`.
  if (address !== undefined && (address < target.address || address > endOf(target)))
    return !(rule.text && target.type?.kind === 'array' && address > target.address);
  // Text must stay in its array, however the length was computed.
  if (isText(rule) && target.type?.kind === 'array') return false;
  if (width === undefined || address === undefined)
    return (
      lengths.length > 0 &&
      (target.type?.kind !== 'array' || lengths.some((it) => isDerivedFromLayout(evaluator, it, target)))
    );
  if (isInlinePayload(evaluator, call.args[rule.argument], target, lengths)) return true;
  if (!endsOnBoundary(evaluator.stopView.reader, target, address + BigInt(width))) return !target.type;
  // `pipe(&ends.reader)` legitimately fills consecutive members of one size.
  if (rule.count !== undefined)
    return new Set(membersUnder(evaluator.stopView.reader, target, width).map(({ size }) => size)).size <= 1;
  if (!target.type || isRecord(target.type) || lengths.some((it) => isDerivedFromLayout(evaluator, it, target)))
    return true;
  const factors = lengths.map((it) => Number(evaluator.integer(it)?.value));
  if (factors.length > 1 && factors.includes(target.size) && target.size > 1) return true;
  const measured = lengths
    .flatMap(partsOf)
    .flatMap((part) => (part.kind === 'sizeof' ? [evaluator.sizeofType(part)] : []));
  // A length read from a member, like a generic container's item size, cannot mean the struct around the caller's
  // object.
  if (target.passedFrom && lengths.length > 0 && lengths.every(({ kind }) => kind === 'member')) return false;
  // A `sizeof` of a scalar type shows that the programmer took the member for that type, and meant no others.
  return (
    isScalar(target.type) &&
    !measured.some(isScalar) &&
    (width > 8 ||
      (Boolean(rule.bulk) && lengths.length > 0 && measured.length > 0) ||
      (Boolean(rule.bulk) && coversSimilarMembers(evaluator, call, target, width)))
  );
}

/**
 * Whether the member only marks the start of a payload: it is reached through a pointer, cast to bytes, and given a
 * variable length.
 */
function isInlinePayload(
  evaluator: CallEvaluator,
  argument: Expr | undefined,
  target: Extent,
  lengths: Expr[],
): boolean {
  const varies = lengths.flatMap(partsOf).some(({ kind }) => kind === 'name' || kind === 'call');
  const asBytes = argument && (evaluator.pointer(argument)?.byteView ?? false);
  return varies && Boolean(asBytes) && target.type?.kind !== 'array' && target.member?.enclosing.indirect === true;
}

/**
 * Whether it is `memset(&box.left, 0, 8)` over members of one type, or a copy from a member of the same size elsewhere.
 */
function coversSimilarMembers(evaluator: CallEvaluator, call: CallExpr, target: Extent, width: number): boolean {
  const others = call.args
    .flatMap((arg) => evaluator.pointer(arg) ?? [])
    .filter(({ address }) => address !== target.address);
  if (!/set|zero/.test(call.callee))
    return others.some(({ object }) => object?.field !== undefined && object.type?.size === target.size);
  return membersUnder(evaluator.stopView.reader, target, width).every((leaf) => leaf.type.name === target.type?.name);
}

function membersUnder(reader: Reader, target: Extent, size: number): Member[] {
  const enclosing = target.member?.enclosing;
  return enclosing
    ? leavesIn(enclosing.type, { offset: Number(target.address - enclosing.address), size }, reader.type)
    : [];
}

function endsOnBoundary(reader: Reader, target: Extent, end: bigint): boolean {
  const enclosing = target.member?.enclosing;
  if (!enclosing) return false;
  const offset = Number(end - enclosing.address);
  // The known struct may be only the first member of a larger one.
  if (offset > enclosing.type.size) return enclosing.indirect && target.address === enclosing.address;
  return leavesIn(enclosing.type, { offset: offset - 1, size: 1 }, reader.type).every(
    (leaf) => leaf.offset + leaf.size <= offset,
  );
}
