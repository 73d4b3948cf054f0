import { isRecord } from '../layout/types';
import { endOf, type Variable } from '../snapshot/snapshot';
import { partsOf, withoutCasts, type CallExpr, type Expr } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import type { EvaluatorApi, Pointer } from './evaluator-api';
import { objectAt, wholeOf, type Extent } from './objects';

/** An expression that gave a variable its value, and where to evaluate it. */
export interface Origin {
  evaluator: EvaluatorApi;
  expr: Expr;
  /** The call that passed it, when the variable is a parameter. */
  call?: CallExpr;
  /** The variable is also incremented or decremented, so it may no longer equal `expr`. */
  advanced: boolean;
}

const MAX_DEPTH = 6;
/** How far past its object an incremented pointer is still taken to belong to it. */
const MAX_OVERRUN = 4096n;

/**
 * The values that a function assigns to a variable. Undefined when it may also change in ways that `uses` does not
 * show.
 */
function assignmentsTo(fn: SourceFunction, name: string): { values: Expr[]; advanced: boolean } | undefined {
  const uses = fn.uses.filter((use) => use.root === name);
  if (fn.incomplete || uses.some(({ steps, sink }) => steps[0] === '&' || (steps.length === 0 && sink === 'bound')))
    return undefined;
  const changes = uses.filter(({ steps, sink }) => steps.length === 0 && (sink === 'write' || sink === 'advance'));
  const stepsItself = (value: Expr): boolean =>
    value.kind === 'binary' && /^[-+]$/.test(value.operator) && value.left.text === name;
  const values = changes.flatMap(({ sink, value }): Expr[] =>
    sink === 'write' ? [value ?? { kind: 'unknown', text: '' }] : [],
  );
  const advanced = values.some(stepsItself) || changes.some(({ sink }) => sink === 'advance');
  // A callee that takes the variable by reference may have set it to anything.
  const mayBeBound =
    fn.file.cplusplus &&
    uses.some(
      ({ steps, call }) =>
        steps.length === 0 &&
        call &&
        fn.file.functionsNamed(call.callee).some((it) => it.signature.parameters[call.index]?.type.endsWith('&')),
    );
  if (advanced && mayBeBound) return undefined;
  return {
    values: values.filter((value) => !stepsItself(value) && !(value.kind === 'number' && value.value === 0n)),
    advanced,
  };
}

/** Where a local's value came from: its one assignment, or the caller's argument. */
export function originsOf(evaluator: EvaluatorApi, variable: Variable): Origin[] {
  const { stopView, frame, fn } = evaluator;
  const { midStatement } = evaluator.assumptions;
  const depth = (evaluator.assumptions.depth ?? 0) + 1;
  const assignments =
    fn && depth <= MAX_DEPTH && variable.storage !== 'static' ? assignmentsTo(fn, variable.name) : undefined;
  if (!fn || !assignments) return [];
  // An assignment to a reference changes what it refers to, and not the reference.
  const isReference = stopView.reader.type(variable.type)?.kind === 'reference';
  const { values, advanced } =
    isReference && variable.storage === 'argument' ? { values: [], advanced: false } : assignments;
  if (variable.storage === 'local') {
    const [expr] = values;
    if (!expr || values.some((value) => value.text !== expr.text)) return [];
    const isUnsettled = (name: string): boolean => {
      const other = assignmentsTo(fn, name);
      return !other || other.advanced || other.values.length > (evaluator.local(name)?.storage === 'argument' ? 0 : 1);
    };
    return [
      { evaluator: evaluator.with(frame, fn, { isUnsettled, localsOnly: true, depth, midStatement }), expr, advanced },
    ];
  }
  const caller = stopView.callerOf(frame);
  const { parameters, name } = fn.signature;
  const index = parameters.findIndex((parameter) => parameter.name === variable.name);
  if (!caller || index < 0 || values.length > 0) return [];
  const origins = stopView.position(caller).variants.flatMap(({ fn: callerFn, statement }) => {
    const calls = (statement?.effects ?? []).flatMap((effect) =>
      effect.kind === 'call' && effect.call.args[index] ? [effect.call] : [],
    );
    const named = calls.filter((call) => call.callee === name && name !== '');
    // A tail call removes a frame, so in optimised code the caller's call must match this function by name.
    const candidates =
      named.length > 0 || stopView.position(frame).optimised
        ? named
        : calls.filter((call) => call.args.length === parameters.length);
    // The arguments are evaluated after the call was made, so variables that their `++` or `--` changed are unknown.
    const updated = calls.flatMap(partsOf).flatMap((part) => (part.kind === 'update' ? [part.operand.text] : []));
    const inCaller = evaluator.with(caller, callerFn, {
      depth,
      midStatement,
      isUnsettled: (it) => updated.includes(it),
      localsOnly: advanced,
    });
    return candidates.flatMap((call) =>
      call.args.slice(index, index + 1).map((expr) => ({ evaluator: inCaller, expr, call, advanced })),
    );
  });
  // Drop duplicates: the file's variants mostly hold the same call, and following each would multiply the work at every
  // frame.
  return origins.filter(({ call }, at) => origins.findIndex((it) => it.call.text === call.text) === at);
}

/** The address that an argument passes: its value, or its own address when the parameter is a reference. */
export function passedPointer(evaluator: EvaluatorApi, expr: Expr, byReference: boolean): Pointer | undefined {
  return evaluator.pointer(byReference ? { kind: 'unary', operator: '&', operand: expr, text: expr.text } : expr);
}

/**
 * The object that a pointer may write to. It is traced to the pointer's origin where possible, because an address alone
 * cannot tell a struct from its first member.
 */
export function extentOfPointer(
  evaluator: EvaluatorApi,
  variable: Variable | undefined,
  address: bigint | undefined,
  name: string,
): Extent | undefined {
  const { stopView, frame } = evaluator;
  if (stopView.position(frame).optimised && !evaluator.assumptions.midStatement) return undefined;
  const byReference = stopView.reader.type(variable?.type)?.kind === 'reference';
  const origins = (variable ? originsOf(evaluator, variable) : []).flatMap((origin) => {
    const pointer = passedPointer(origin.evaluator, origin.expr, byReference);
    const extent = pointer?.extent();
    return pointer && extent ? [{ origin, pointer, extent }] : [];
  });
  const distinct = new Set(origins.map(({ extent }) => extent.address)).size;
  const inside = origins.find(
    ({ extent }) => address !== undefined && address >= extent.address && address < endOf(extent),
  );
  const chosen = inside ?? (distinct === 1 ? origins[0] : undefined);
  if (chosen) {
    const { origin, pointer, extent } = chosen;
    const reach = !extent.mayBeStale && (origin.advanced || pointer.address === undefined) ? MAX_OVERRUN : -1n;
    const same = address === pointer.address && !extent.mayBeStale;
    // A pointer moved back from a variable or member may be meant for the enclosing struct. A heap block has none.
    const start = extent.address - (extent.block && reach > 0n ? reach : 0n);
    if (address === undefined ? !extent.mayBeStale : same || (address >= start && address <= endOf(extent) + reach)) {
      const spans = origin.call
        ? origin.call.args.some((arg) => isDerivedFromLayout(origin.evaluator, arg, extent))
        : pointer.byteView;
      const bounds = extent.member && spans ? wholeOf(extent) : extent;
      const withPassingFrame = (it: Extent): Extent => ({
        ...it,
        passedFrom: it.passedFrom ?? (origin.call && origin.evaluator.frame),
      });
      const widenedFrom = bounds !== extent && origin.call ? withPassingFrame(extent) : extent.widenedFrom;
      return bounds && { ...withPassingFrame(bounds), widenedFrom };
    }
    // Arithmetic took the pointer far outside its object, so the object that it now lies in is not its target.
    if (!extent.mayBeStale && pointer.moved) return undefined;
  }
  const found = address === undefined ? undefined : objectAt(stopView, address, name);
  return found && { ...found, fromAddressOnly: true, mayBeStale: !variable || variable.storage === 'static' };
}

/**
 * Whether a length is computed from a struct's layout (`sizeof`, `offsetof`), and so is meant to cover several members.
 */
export function isDerivedFromLayout(evaluator: EvaluatorApi, length: Expr, member: Extent): boolean {
  if (!member.member) return false;
  const parts = partsOf(length);
  const measured = parts.flatMap((part) => (part.kind === 'sizeof' ? [evaluator.sizeofType(part)] : []));
  const multiplied = parts.some((part) => part.kind === 'binary' && part.operator === '*');
  const divided = parts.some((part) => part.kind === 'binary' && part.operator === '/');
  const isAddress = (expr: Expr): boolean =>
    /^&/.test(withoutCasts(expr).text) || evaluator.pointer(withoutCasts(expr)) !== undefined;
  if (parts.some((part) => part.kind === 'offsetof' || (part.kind === 'call' && /offset/i.test(part.callee))))
    return true;
  if (
    parts.some(
      (part) => part.kind === 'binary' && part.operator === '-' && isAddress(part.left) && part.text.includes('&'),
    )
  )
    return true;
  if (measured.length > 1 && !divided) return true;
  if (measured.some((type) => !type || isRecord(type) || (multiplied && type.size === member.size))) return true;
  return parts.some((part) => {
    const variable = part.kind === 'name' ? evaluator.local(part.name) : undefined;
    const origins =
      variable && evaluator.stopView.reader.type(variable.type)?.kind === 'int' ? originsOf(evaluator, variable) : [];
    return origins.some((origin) => isDerivedFromLayout(origin.evaluator, origin.expr, member));
  });
}
