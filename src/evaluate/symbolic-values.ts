// A scan has no process: values come from the source alone, and objects without an address get a made-up one.
import { isRecord } from '../layout/types';
import type { Variable } from '../snapshot/snapshot';
import type { EvaluatorApi } from './evaluator-api';
import type { Lvalue } from './lvalues';
import { passedPointer, originsOf } from './provenance';
import type { SymbolicAddresses } from './symbolic-addresses';
import { pointeeOf } from './type-names';

/** The value of a local that is set once and whose address only this statement takes, like the length for `accept`. */
function lengthPassedByAddress(evaluator: EvaluatorApi, { name }: Variable): bigint | undefined {
  const { fn, frame } = evaluator;
  const statement = fn?.statementAt(frame.line ?? 0);
  const uses = fn?.uses.filter((use) => use.root === name && use.sink !== 'read') ?? [];
  const [set, ...others] = uses.filter(({ line }) => statement && fn?.mayPrecede(line, statement));
  const onlyHere = others.every(
    ({ line, steps }) => steps[0] === '&' && line >= (statement?.firstLine ?? 0) && line <= (statement?.lastLine ?? 0),
  );
  if (!set?.value || others.length === 0 || !onlyHere || fn?.incomplete || (evaluator.assumptions.depth ?? 0) > 0)
    return undefined;
  return evaluator.with(frame, fn, { depth: 1 }).integer(set.value)?.value;
}

/** The value that an lvalue has on every run. A pointer to an unknown struct gets a made-up address of its own. */
export function symbolicValue(
  evaluator: EvaluatorApi,
  lvalue: Lvalue,
  addresses: SymbolicAddresses,
): bigint | undefined {
  const { type, name } = lvalue;
  const variable = lvalue.indirect ? undefined : evaluator.local(name);
  const isPointer = type?.kind === 'pointer' || type?.kind === 'reference';
  // Follow only arguments and pointers: a local number may be range-checked between its assignment and its use.
  const [origin, other] =
    variable && (isPointer || variable.storage === 'argument') ? originsOf(evaluator, variable) : [];
  if (origin && !other && !origin.advanced) {
    const known = isPointer
      ? passedPointer(origin.evaluator, origin.expr, type.kind === 'reference')?.address
      : origin.evaluator.integer(origin.expr)?.value;
    if (known !== undefined) return known;
  }
  if (!isPointer) return variable?.storage === 'local' ? lengthPassedByAddress(evaluator, variable) : undefined;
  // The members' offsets and sizes are the same wherever the pointer came from.
  return isRecord(pointeeOf(evaluator.stopView.reader, type))
    ? addresses.of(`${evaluator.stopView.frames.length - evaluator.frame.level} *${name}`)
    : undefined;
}
