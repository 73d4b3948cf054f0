import type { Pointer } from '../evaluate/evaluator-api';
import { leafAt, objectAt, wholeOf, type Extent } from '../evaluate/objects';
import type { Lvalue } from '../evaluate/lvalues';
import type { StopView } from '../evaluate/stop-view';
import { pointeeOf } from '../evaluate/type-names';
import { fieldSpan } from '../layout/members';
import { isScalar } from '../layout/types';
import { contains, endOf } from '../snapshot/snapshot';
import type { Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import { isNeverAddressed } from './access';
import type { CallEvaluator } from './analysis-context';
import { storeFixHints } from './fix-hints';
import type { Write } from './write';

/** Whether an assignment to this could land outside the variable that it names. */
export function isComputedTarget(expr: Expr, fn: SourceFunction | undefined): boolean {
  if (expr.kind === 'name') return fn?.mayBeMember(expr.name) ?? false;
  return expr.kind === 'member' && !expr.arrow
    ? isComputedTarget(expr.base, fn)
    : /^(member|index|unary|cast|call)$/.test(expr.kind);
}

/** The write of an assignment to `expr`. Undefined when it names a variable directly, or its target is unknown. */
export function storeWrite(evaluator: CallEvaluator, expr: Expr, certain: boolean): Write | undefined {
  const lvalue = isComputedTarget(expr, evaluator.fn) ? evaluator.lvalue(expr) : undefined;
  const extent = lvalue?.extent();
  if (!lvalue?.type || !extent) return undefined;
  const { address, type, field } = lvalue;
  const width = field ? fieldSpan(field, type).size : type.size;
  const pointer = lvalue.subscripted ? undefined : evaluator.dereferencedPointer(expr);
  const target =
    address === undefined
      ? targetForUnknownAddress(extent, lvalue, pointer)
      : intendedTarget(evaluator, expr, extent, lvalue, address, pointer);
  if (!target) return undefined;
  // A narrower store through a cast is ordinary type punning.
  const wider = address === target.address && width > target.size && isScalar(type) && !field;
  const predictable = certain && address !== undefined;
  return {
    frame: evaluator.frame,
    through: expr.text,
    target,
    address,
    width: address === undefined ? undefined : width,
    storeSize: address === undefined ? width : undefined,
    type: wider ? type : undefined,
    predictable,
    exact: true,
    fixHints: storeFixHints(evaluator, expr, target),
  };
}

/** The object that a store with an unknown address is meant to stay in. */
function targetForUnknownAddress(extent: Extent, lvalue: Lvalue, pointer: Pointer | undefined): Extent | undefined {
  const staysInMember = extent.type?.kind === 'array' && (Boolean(lvalue.subscripted) || !pointer?.byteView);
  return extent.member && !staysInMember ? wholeOf(extent) : extent;
}

/** The object that a store with a known address is meant to stay in. */
function intendedTarget(
  evaluator: CallEvaluator,
  expr: Expr,
  extent: Extent,
  lvalue: Lvalue,
  address: bigint,
  pointer: Pointer | undefined,
): Extent | undefined {
  const { stopView: context } = evaluator;
  if (extent.member && !lvalue.subscripted && !lvalue.field) {
    const runsOn = extent.type?.kind === 'array' && !pointer?.byteView && address >= extent.address;
    const straddles =
      isScalar(extent.type) && isScalar(lvalue.type) && contains(extent, address) && !isWalk(evaluator.fn, expr);
    if (!runsOn && !straddles) return wholeOf(extent);
  }
  if (!extent.fromAddressOnly || extent.member) return extent;
  if (address < extent.address) return objectBelow(context, extent, address);
  if (address >= endOf(extent) && !extent.block) {
    // A pointer set to `array - 1`, to index from 1, lies in the object before its array.
    const landedIn = objectAt(context, address, '');
    // No valid pointer leads to a local whose address is never taken, so this one was wrong before the index was added.
    if (landedIn && isNeverAddressed(context, extent))
      return { ...landedIn, fromAddressOnly: true, mayBeStale: extent.mayBeStale };
    const isArrayOfStoredType = (it: Extent | undefined): boolean =>
      it?.type?.kind === 'array' && pointeeOf(context.reader, it.type)?.size === lvalue.type?.size;
    return isArrayOfStoredType(landedIn) && !isArrayOfStoredType(extent) ? landedIn : extent;
  }
  return (
    (pointer && !pointer.moved && extent.mayBeStale && addressTakenMember(evaluator, extent, address, lvalue)) || extent
  );
}

/** The intended target of a store that lands below the object that its pointer lies in. */
function objectBelow(stopView: StopView, extent: Extent, address: bigint): Extent | undefined {
  // glibc puts a header between blocks, so a pointer into one block is never one past the end of another.
  if (extent.block && !extent.block.headerless) return extent;
  const landedIn = objectAt(stopView, address, extent.name);
  const isItsEnd = landedIn !== undefined && endOf(landedIn) === extent.address && !extent.interior;
  return extent.block ? (isItsEnd ? landedIn : extent) : landedIn?.block ? undefined : landedIn;
}

/**
 * Whether the function indexes or increments the store's pointer. Such a loop may start at one member and mean all that
 * follow.
 */
export function isWalk(fn: SourceFunction | undefined, expr: Expr): boolean {
  const start = expr.kind === 'index' ? expr.base : expr.kind === 'unary' ? expr.operand : expr;
  const name = (start.kind === 'update' ? start.operand : start).text;
  return (fn?.uses ?? []).some(
    ({ root, steps: [step], sink }) => root === name && (step ? step === '[]' || step === '+' : sink === 'advance'),
  );
}

/**
 * For a pointer loaded from a table: the member that it points to, if the source takes that member's address and the
 * store is wider than it.
 */
function addressTakenMember(
  evaluator: CallEvaluator,
  whole: Extent,
  address: bigint,
  lvalue: Lvalue,
): Extent | undefined {
  const { stopView: context } = evaluator;
  const leaf = isScalar(lvalue.type) ? leafAt(context.reader, whole, address) : undefined;
  if (!leaf?.member || !isScalar(leaf.type) || leaf.size >= (lvalue.type?.size ?? 0)) return undefined;
  const ending = `${leaf.name.slice(leaf.name.lastIndexOf('.'))}&`;
  const files = new Set(context.frames.flatMap((frame) => context.position(frame).file ?? []));
  const uses = [...files].flatMap((file) => [...file.fileScopeUses, ...file.variants.flat().flatMap((fn) => fn.uses)]);
  return uses.some((use) => use.root === whole.name && use.steps.join('').includes(ending)) ? leaf : undefined;
}
