import { Evaluator } from '../evaluate/evaluator';
import type { TypeId, TypeLayout } from '../layout/types';
import type { Pin } from '../snapshot/saved';
import { scopedName, type Frame } from '../snapshot/snapshot';
import { partsOf } from '../source/expressions';
import type { ParsedPin, Row, View } from './row';
import { valueRow } from './value-rows';

export function idOfPin({ expression, type, count, byteOrder }: Pin): string {
  return `pin ${JSON.stringify([expression, type, count, byteOrder])}`;
}

/**
 * A type of the program, or else of the catalogue. It is added to the program's types, so that an array type can refer
 * to it by id.
 */
export function typeFor(
  { context, catalogue }: View,
  frame: Frame,
  spec: string,
): { id: TypeId; layout: TypeLayout } | undefined {
  const evaluator = new Evaluator(context, frame);
  const spellings = /^\w+$/.test(spec) ? [spec, `struct ${spec}`, `union ${spec}`] : [spec];
  const own = spellings.map((spelling) => evaluator.type(spelling)).find((type) => type && type.size > 0);
  const layout = catalogue.isUserDefined(spec) || !own ? catalogue.find(spec)?.layout : own;
  const id = scopedName(frame.start, spec);
  if (layout) context.reader.snapshot.program.type.set(id, layout);
  return layout && { id, layout };
}

export function pinRow(view: View, frame: Frame, pin: ParsedPin): Row {
  const { expression, expr, type: spec, count, byteOrder } = pin;
  const id = idOfPin(pin);
  const name =
    spec === undefined
      ? expression
      : `${expression} as ${spec}${count === undefined ? '' : `[${count}]`}${byteOrder ? `, ${byteOrder}-endian` : ''}`;
  const unknown = (value: string): Row => ({ id, kind: 'value', name, value, pin });
  if (pin.object) return { ...valueRow(view, { id, name, ...pin.object, aliased: true }), pin };
  if (!expr) return unknown('not a C expression');
  if (partsOf(expr).some((part) => part.kind === 'call' && !/^(data|get)$/.test(part.callee)))
    return unknown('functions in the program are never called');
  const evaluator = new Evaluator(view.context, frame);
  const lvalue = evaluator.lvalue(expr);
  const pointer = evaluator.pointer(expr);
  if (spec === undefined) {
    const [address, type] = lvalue ? [lvalue.address, lvalue.type] : [pointer?.address, pointer?.pointee];
    if (address !== undefined && type?.size)
      return {
        ...valueRow(view, {
          id,
          name,
          expression: lvalue ? expression : `*(${expression})`,
          address,
          type,
          field: lvalue?.field,
        }),
        pin,
      };
    return unknown(evaluator.integer(expr)?.value.toString() ?? 'not available in this frame');
  }
  const address = pointer ? pointer.address : lvalue ? lvalue.address : evaluator.integer(expr)?.value;
  if (address === undefined) return unknown('not available in this frame');
  try {
    const found = typeFor(view, frame, spec);
    if (!found) return unknown(`no type named ${spec} in the program or the descriptors`);
    const { layout } = found;
    const type: TypeLayout =
      count === undefined
        ? layout
        : { name: `${layout.name} [${count}]`, kind: 'array', size: layout.size * count, count, target: found.id };
    return { ...valueRow(view, { id, name, address, type, byteOrder }), pin };
  } catch (error) {
    return unknown((error as Error).message);
  }
}
