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

export function storeWrite(evaluator: CallEvaluator, expr: Expr, certain: boolean): Write | undefined {
  const lvalue = isComputedTarget(expr, evaluator.fn) ? evaluator.lvalue(expr) : undefined;
  const extent = lvalue?.extent();
  if (!lvalue?.type || !extent) return undefined;
  const { address, type, field } = lvalue;
  const width = field ? fieldSpan(field, type).size : type.size;
  const pointer = lvalue.subscripted ? undefined : evaluator.dereferencedPointer(expr);
  const target =
    address === undefined
      ? rangeForUnknown(extent, lvalue, pointer)
      : entitlement(evaluator, expr, extent, lvalue, address, pointer);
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

function rangeForUnknown(extent: Extent, lvalue: Lvalue, pointer: Pointer | undefined): Extent | undefined {
  const staysInMember = extent.type?.kind === 'array' && (Boolean(lvalue.subscripted) || !pointer?.byteView);
  return extent.member && !staysInMember ? wholeOf(extent) : extent;
}

function entitlement(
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
    // A pointer that is biased to count from 1 lies in the object before its array.
    const landing = objectAt(context, address, '');
    // A pointer into a local that has none was astray before any index was added.
    if (landing && isNeverAddressed(context, extent))
      return { ...landing, fromAddressOnly: true, mayBeStale: extent.mayBeStale };
    const holdsSuch = (it: Extent | undefined): boolean =>
      it?.type?.kind === 'array' && pointeeOf(context.reader, it.type)?.size === lvalue.type?.size;
    return holdsSuch(landing) && !holdsSuch(extent) ? landing : extent;
  }
  return (
    (pointer && !pointer.moved && extent.mayBeStale && registeredMember(evaluator, extent, address, lvalue)) || extent
  );
}

/** What a store below the object that its pointer lies in is meant for. */
function objectBelow(stopView: StopView, extent: Extent, address: bigint): Extent | undefined {
  // A header lies between two of glibc's blocks, so a pointer into one is never the end of another.
  if (extent.block && !extent.block.headerless) return extent;
  const landing = objectAt(stopView, address, extent.name);
  const isItsEnd = landing !== undefined && endOf(landing) === extent.address && !extent.interior;
  return extent.block ? (isItsEnd ? landing : extent) : landing?.block ? undefined : landing;
}

/** A loop over words may start at a narrow member and mean all that follow. */
export function isWalk(fn: SourceFunction | undefined, expr: Expr): boolean {
  const start = expr.kind === 'index' ? expr.base : expr.kind === 'unary' ? expr.operand : expr;
  const name = (start.kind === 'update' ? start.operand : start).text;
  return (fn?.uses ?? []).some(
    ({ root, steps: [step], sink }) => root === name && (step ? step === '[]' || step === '+' : sink === 'advance'),
  );
}

/** A pointer from a table belongs to the member whose address the file takes, not to the whole struct. */
function registeredMember(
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
