import type { Pointer } from '../evaluate/evaluator-api';
import { Evaluator } from '../evaluate/evaluator';
import { leafAt, objectAt, wholeOf, type Extent } from '../evaluate/objects';
import type { Lvalue } from '../evaluate/lvalues';
import { passedPointer, isDerivedFromLayout, originsOf } from '../evaluate/provenance';
import { pointeeOf } from '../evaluate/type-names';
import { leavesIn } from '../layout/members';
import { isRecord, isScalar, type TypeLayout } from '../layout/types';
import { contains, type Variable } from '../snapshot/snapshot';
import type { CallExpr } from '../source/expressions';
import { parameterUsageOf, type ParameterUsage, type Callee } from './callees';
import type { CallEvaluator, AnalysisContext } from './analysis-context';
import { valueFixHints } from './fix-hints';
import { layoutsConflict } from './layout-conflicts';
import { mayHaveWrongTarget, type Write } from './write';

const MAX_TABLE_BYTES = 4096;

/**
 * Whether the function also reaches other parts of the variable through casts, as when it fills two halves separately.
 */
export function isSplitOnPurpose(evaluator: CallEvaluator, target: Extent): boolean {
  const frame = target.passedFrom ?? evaluator.frame;
  const root = /^[\w$]*/.exec(target.name)?.[0];
  return evaluator.stopView
    .position(frame)
    .variants.some(({ fn }) =>
      fn.uses.some(
        (use) =>
          use.root === root &&
          (/&cast(\+|\[\])/.test(use.steps.join('')) ||
            (use.steps.join('').endsWith('&cast') && use.sink === 'stored' && target.passedFrom === undefined)),
      ),
    );
}

/**
 * Whether a pointer is the address of one scalar wider than a character. That is a target by itself: `%ld` into
 * `&values[1]` spills into `values[2]`, although it stays inside the array.
 */
export function isWideElement({ object, pointee }: Pointer): boolean {
  return object?.type === pointee && isScalar(pointee) && !pointee?.char;
}

function elementOf(array: Extent, object: Lvalue | undefined): Extent {
  if (!object?.subscripted || object.address === undefined || !object.enclosing || !object.type) return array;
  if (!contains(array, object.address) || object.type.size === 0) return array;
  const { name, address, type, enclosing } = object;
  return { name, address, size: type.size, type, member: { enclosing, whole: wholeOf(array) } };
}

/**
 * The target when an element's address is cast to `written *`: that element alone. But a sized type such as `uint64_t`,
 * at a multiple of its size within the array, is meant to cover several elements.
 */
function castElementOf(array: Extent, object: Lvalue | undefined, written: TypeLayout | undefined): Extent {
  if (!isScalar(object?.type) || object?.type?.char || object?.address === undefined) return array;
  const [offset, width] = [Number(object.address - array.address), written?.size ?? 0];
  const isEven = written?.name.includes(String(8 * width)) && offset % width === 0 && offset + width <= array.size;
  return isEven ? array : elementOf(array, object);
}

/** Narrows a write's target from an array to the element that `object` is. */
export function elementAsTarget(write: Write, object: Lvalue | undefined): Write {
  return { ...write, target: elementOf(write.target, object) };
}

/** A write of one `type`. `onlyOne` says that the writer is known to touch nothing after it. */
export function typedWrite(
  evaluator: CallEvaluator,
  base: Write,
  type: TypeLayout,
  certain: boolean,
  onlyOne: boolean,
): Write {
  const { target, address } = base;
  const punned = target.type?.kind === 'float' && type.kind !== 'float';
  const narrow =
    onlyOne && isScalar(target.type) && !punned && address === target.address && !isSplitOnPurpose(evaluator, target);
  const wide = address === target.address && type.size > target.size;
  const bounds = target.member && !target.type ? (wholeOf(target) ?? target) : target;
  return {
    ...base,
    target: bounds,
    width: type.size,
    type: narrow || wide ? type : undefined,
    predictable: certain && !mayHaveWrongTarget(base),
    exact: true,
  };
}

/**
 * The write of a callee that takes `pointee *`. Undefined unless that type is wider than the target, or is known to
 * write only part of it.
 */
function parameterWrite(
  evaluator: CallEvaluator,
  base: Write,
  pointee: TypeLayout | undefined,
  usage: ParameterUsage | undefined,
  certain: boolean,
): Write | undefined {
  const { target, address } = base;
  if (!pointee || !isScalar(pointee) || pointee.const || pointee.char || address === undefined) return undefined;
  if (usage && (!usage.writes || usage.recasts)) return undefined;
  // A callee that loops may mean a whole struct from its first member, or may be given an empty range.
  if (usage?.walks && (Boolean(target.member) || !isScalar(target.type) || address !== target.address))
    return undefined;
  const write = typedWrite(evaluator, base, pointee, certain, usage?.walks === false);
  return write.type ? write : undefined;
}

/**
 * A parameter's pointee type, from the library's header. A typedef that the program never uses has no debug info, so
 * its underlying type is tried too.
 */
function pointeeInHeader(evaluator: CallEvaluator, { callee }: CallExpr, index: number): TypeLayout | undefined {
  const spellings = evaluator.fn ? evaluator.stopView.sources.pointeeInHeader(evaluator.fn.file, callee, index) : [];
  const type = spellings.map((it) => evaluator.type(it)).find((it) => it !== undefined);
  return type && { ...type, name: spellings[0] ?? type.name };
}

/** The writes of a call that has no entry in the table of contracts. */
export function callWrites(evaluator: CallEvaluator, call: CallExpr, callee: Callee, certain: boolean): Write[] {
  const { reader } = evaluator.stopView;
  return call.args.flatMap((expr, index) => {
    if (/^(number|string|sizeof)$/.test(expr.kind)) return [];
    const parameter = callee.parameter(index);
    const pointer = passedPointer(
      evaluator,
      expr,
      parameter?.kind === 'reference' || (expr.kind === 'cast' && expr.type.endsWith('&')),
    );
    const target = pointer?.extent();
    if (!pointer || !target) return [];
    const base: Write = {
      frame: evaluator.frame,
      writer: call.callee || call.text.replace(/\([^()]*\)$|\(.*/, '') || 'the constructor',
      through: expr.text,
      target,
      address: pointer.address,
      predictable: false,
      byLibrary: callee.kind === 'library',
    };
    const fromHeader = !parameter && callee.kind === 'library' && isScalar(target.type);
    const pointee = fromHeader ? pointeeInHeader(evaluator, call, index) : pointeeOf(reader, parameter);
    if (expr.kind !== 'cast' && pointee && layoutsConflict(reader, pointer.pointee, pointee, target)) {
      return [
        {
          ...base,
          target: { ...target, type: pointer.pointee },
          width: pointee.size,
          calleeLayout: pointee,
          predictable: true,
        },
      ];
    }
    const inTable = callee.kind === 'library' ? tableWrites(evaluator, base, pointer) : [];
    if (pointee?.const) return inTable;
    const usage =
      callee.bodies.length > 0 && isScalar(pointee) && !pointee?.char && pointee?.size !== target.size
        ? parameterUsageOf(evaluator, callee.bodies, index)
        : undefined;
    // When the parameter's type is unknown or `void *`, the argument's cast shows which type the caller expects it to
    // write.
    const stated = pointee && pointee.kind !== 'void' ? pointee : undefined;
    // The target narrows to one element only if the callee's source shows that it writes a single object.
    const single = usage?.walks === false && expr.kind === 'cast';
    const typed = parameterWrite(
      evaluator,
      single ? { ...base, target: castElementOf(target, pointer.object, pointee) } : base,
      stated ?? (expr.kind === 'cast' ? pointer.pointee : undefined),
      usage,
      certain && stated !== undefined,
    );
    const spans = call.args.some((arg) => isDerivedFromLayout(evaluator, arg, target));
    if (typed && (usage || !spans))
      return [
        { ...typed, fixHints: usage?.walks ? undefined : valueFixHints(evaluator, expr, typed, typed.width ?? 0) },
      ];
    const staysInMember =
      !spans &&
      (target.type?.kind === 'array' ? !pointer.byteView : isScalar(target.type) && !stated && !pointer.moved);
    const bounds = target.member && !staysInMember ? wholeOf(target) : target;
    return [...inTable, ...(bounds ? [{ ...base, target: bounds }] : [])];
  });
}

/**
 * The writes through pointers inside a struct or array that is passed to a library, such as the flags of `getopt_long`.
 */
function tableWrites(evaluator: CallEvaluator, base: Write, { address, pointee }: Pointer): Write[] {
  const { stopView: context } = evaluator;
  const { type, size } = base.target;
  if (!isRecord(pointee) || !type || address !== base.target.address || size > MAX_TABLE_BYTES) return [];
  return leavesIn(type, { offset: 0, size }, context.reader.type).flatMap((leaf) => {
    const wanted = leaf.type.kind === 'pointer' ? pointeeOf(context.reader, leaf.type) : undefined;
    if (!wanted || !isScalar(wanted) || wanted.const || wanted.size === 1) return [];
    const value = context.reader.pointerAt(address + BigInt(leaf.offset));
    const whole = value ? objectAt(context, value, '') : undefined;
    const target = whole && value ? leafAt(context.reader, whole, value) : undefined;
    if (!target || !isScalar(target.type) || target.size >= wanted.size) return [];
    return [
      {
        ...base,
        through: base.target.name + leaf.path,
        target,
        address: value,
        width: wanted.size,
        type: wanted,
        exact: true,
      },
    ];
  });
}

/** The object that a parameter points to, narrowed to one element if the caller cast that element's address. */
function parameterTarget(evaluator: CallEvaluator, variable: Variable, pointer: Pointer): Extent | undefined {
  const target = pointer.extent();
  const [origin, other] = target?.type?.kind === 'array' ? originsOf(evaluator, variable) : [];
  const object = origin?.expr.kind === 'cast' && !other ? origin.evaluator.pointer(origin.expr)?.object : undefined;
  return target && { ...castElementOf(target, object, pointer.pointee), passedFrom: target.passedFrom };
}

/** What the running functions will write through their own pointer parameters. */
export function parameterWrites(outer: AnalysisContext, midStatement = false): Write[] {
  return outer.frames.flatMap((frame) => {
    const { variants, inPrologue, optimised } = outer.position(frame);
    const [variant] = variants;
    if (!variant || inPrologue || (optimised && !midStatement)) return [];
    const evaluator = new Evaluator(outer, frame, variant.fn, { midStatement });
    return (frame.variables ?? []).flatMap((variable) => {
      const type = variable.storage === 'argument' ? outer.reader.type(variable.type) : undefined;
      const pointee =
        type?.kind === 'pointer' || type?.kind === 'reference' ? pointeeOf(outer.reader, type) : undefined;
      const index = variant.fn.signature.parameters.findIndex(({ name }) => name === variable.name);
      if (!pointee || index < 0 || !isScalar(pointee) || pointee.char || pointee.const) return [];
      const pointer = passedPointer(
        evaluator,
        { kind: 'name', name: variable.name, text: variable.name },
        type?.kind === 'reference',
      );
      const target = pointer && parameterTarget(evaluator, variable, pointer);
      // Following the parameter through its callees costs the most, so it comes last.
      if (!target?.passedFrom || target.size === pointee.size || pointer?.address !== target.address) return [];
      const bodies = variants.map(({ fn }) => fn);
      const usage = parameterUsageOf(evaluator, bodies, index);
      if (!usage.writes || usage.walks) return [];
      const writer = variant.fn.signature.name || 'the lambda';
      const base = { frame, writer, through: `&${target.name}`, target, address: pointer?.address, predictable: false };
      return parameterWrite(evaluator, base, pointee, usage, true) ?? [];
    });
  });
}
