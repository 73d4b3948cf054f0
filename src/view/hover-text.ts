import { Evaluator } from '../evaluate/evaluator';
import { neighboursIn } from '../evaluate/objects';
import { countBytes, hexAddress } from '../layout/bytes';
import { endOf, type Frame } from '../snapshot/snapshot';
import type { Expr } from '../source/expressions';
import type { View } from './row';
import { valueRow } from './value-rows';

const NEARBY = 16;

/**
 * The hover for an object: its address, its neighbours, and its value at the previous stop. Undefined outside the
 * paused function.
 */
export function hoverLines(view: View, frame: Frame, expr: Expr, line: number): string[] | undefined {
  const { context } = view;
  const fn = context.position(frame).variants[0]?.fn;
  const lvalue =
    fn && line >= fn.firstLine && line <= fn.lastLine ? new Evaluator(context, frame, fn).lvalue(expr) : undefined;
  const extent = lvalue?.extent();
  if (lvalue?.address === undefined || !lvalue.type || !extent) return undefined;
  const { address, type, field } = lvalue;
  const { value, was } = valueRow(view, { id: '', name: expr.text, address, type, field });
  const below = neighboursIn(context, extent, { address: extent.address - BigInt(NEARBY), size: NEARBY }).at(-1);
  const [above] = neighboursIn(context, extent, { address: endOf(extent), size: NEARBY });
  const sides = [below && `after ${below.name}`, above && `before ${above.name}`].filter(Boolean).join(', ');
  return [
    `${expr.text}: ${countBytes(type.size)} at ${hexAddress(address)}`,
    ...(sides ? [`Lies ${sides}`] : []),
    ...(was === undefined ? [] : [`Changed since the last stop: ${was} → ${value}`]),
  ];
}
