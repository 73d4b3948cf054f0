// How a row's object is found again in another run, where its address may differ.
import { parserFor } from '../../common/grammars';
import { Evaluator } from '../../evaluate/evaluator';
import type { Lvalue } from '../../evaluate/lvalues';
import type { StopView } from '../../evaluate/stop-view';
import { isRecord, type Field, type TypeId, type TypeLayout, type TypeLookup } from '../../layout/types';
import type { Frame, Snapshot, Variable } from '../../snapshot/snapshot';
import { parseExpression, type Expr } from '../../source/expressions';
import type { Analyser } from '../analyser';

export type RouteStart =
  /** `outward` is the number of inner variables that shadow it. */
  { local: string; outward: number } | { global: string } | { expression: string };

/** Add the first offset to the start's address; then, for each of the others, load a pointer and add it. */
export interface Route {
  start: RouteStart;
  offsets: number[];
}

/** A route with the type of its object. It carries copies of the types, since another debugger gives them other ids. */
export interface TypedRoute extends Route {
  type: TypeLayout;
  field?: Field;
  innerTypes: [TypeId, TypeLayout][];
}

/** An object, or else a pointer that is in a register or was computed. */
export type Start = Pick<Lvalue, 'address' | 'value' | 'type' | 'field'>;

export function extended({ start, offsets }: Route, [first = 0, ...others]: readonly number[]): Route {
  return { start, offsets: [...offsets.slice(0, -1), (offsets.at(-1) ?? 0) + first, ...others] };
}

export async function parseWatched(text: string): Promise<Expr | undefined> {
  return parseExpression(await parserFor('c'), text) ?? parseExpression(await parserFor('cpp'), text);
}

/** Resolves names as a debugger does: to the innermost variable, even before its declaration. */
export function evaluatorFor(stopView: StopView, frame: Frame): Evaluator {
  return new Evaluator(stopView, frame, undefined, { midStatement: true });
}

export function variableAt(
  { reader }: StopView,
  frame: Frame,
  start: Exclude<RouteStart, { expression: string }>,
): Variable | undefined {
  return 'local' in start
    ? frame.variables?.filter(({ name }) => name === start.local)[start.outward]
    : (reader.named('global', frame, start.global) ?? undefined);
}

/** `expr` is the start's expression, parsed. */
export function startIn(stopView: StopView, frame: Frame, start: RouteStart, expr?: Expr): Start | undefined {
  const { reader } = stopView;
  if ('expression' in start) {
    const evaluator = evaluatorFor(stopView, frame);
    const lvalue = expr && evaluator.lvalue(expr);
    const { address, pointee } = (expr && !lvalue && evaluator.pointer(expr)) || {};
    if (address === undefined || !pointee) return lvalue;
    const size = reader.snapshot.target.pointerSize;
    const target = `pointee of ${start.expression}`;
    reader.snapshot.program.type.set(target, pointee);
    return { value: address, type: { name: `${pointee.name} *`, kind: 'pointer', size, target } };
  }
  const variable = variableAt(stopView, frame, start);
  return variable ? { ...variable, type: reader.type(variable.type) } : undefined;
}

export function withTypes(
  route: Route,
  { type, field }: { type: TypeLayout; field?: Field },
  lookup: TypeLookup,
): TypedRoute {
  const innerTypes = new Map<TypeId, TypeLayout>();
  const carryId = (id: TypeId, isPointee: boolean): TypeId => {
    const [own, layout] = [`row ${id}`, lookup(id)];
    if (layout && !innerTypes.has(own) && !(isPointee && isRecord(layout))) innerTypes.set(own, carry(layout));
    return own;
  };
  const carry = (layout: TypeLayout): TypeLayout => ({
    ...layout,
    target: layout.target && carryId(layout.target, layout.kind !== 'array'),
    fields: layout.fields?.map((it) => ({ ...it, type: carryId(it.type, false) })),
  });
  return { ...route, type: carry(type), field, innerTypes: [...innerTypes] };
}

/** Where a route leads from one frame of a paused program. Undefined when its start is not known there. */
export async function followRoute(
  analyser: Analyser,
  snapshot: Snapshot,
  level: number,
  route: TypedRoute,
): Promise<(Pick<Lvalue, 'address' | 'field' | 'indirect'> & { type: TypeLayout }) | undefined> {
  const { start, offsets, type, field } = route;
  const isRead = snapshot.frames.some((it) => it.level === level);
  const deep = isRead ? snapshot : await analyser.snapshots.capture({ threadId: snapshot.threadId, level });
  const frame = deep.frames.find((it) => it.level === level);
  const expr = 'expression' in start ? await parseWatched(start.expression) : undefined;
  const first = frame && (await analyser.settle(deep, (stopView) => startIn(stopView, frame, start, expr)));
  if (!first) return undefined;
  let address = first.address;
  for (const [index, offset] of offsets.entries()) {
    const from = address;
    // Each pointer is read by its own `settle`, since a long chain would exceed the rounds that one allows.
    if (from !== undefined && index > 0) address = await analyser.settle(deep, ({ reader }) => reader.pointerAt(from));
    if (index === 1 && first.address === undefined) address = first.value;
    if (address !== undefined) address += BigInt(offset);
  }
  for (const [id, layout] of route.innerTypes) snapshot.program.type.set(id, layout);
  return { address, type, field, indirect: offsets.length > 1 };
}
