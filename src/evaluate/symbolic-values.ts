// With no process, values come from the source alone, and whatever has no address is given one of its own.
import { isRecord } from '../layout/types';
import type { Variable } from '../snapshot/snapshot';
import type { EvaluatorApi } from './evaluator-api';
import type { Lvalue } from './lvalues';
import { passedPointer, originsOf } from './provenance';
import type { SymbolicAddresses } from './symbolic-addresses';
import { pointeeOf } from './type-names';

/** A length that is set once, and whose address only this statement takes. */
function lengthHandedOver(evaluator: EvaluatorApi, { name }: Variable): bigint | undefined {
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

/** What a place must hold. A pointer to a struct that is not known points to one of its own. */
export function symbolicValue(
  evaluator: EvaluatorApi,
  lvalue: Lvalue,
  addresses: SymbolicAddresses,
): bigint | undefined {
  const { type, name } = lvalue;
  const variable = lvalue.indirect ? undefined : evaluator.local(name);
  const isPointer = type?.kind === 'pointer' || type?.kind === 'reference';
  // A test may stand between a number's assignment and its use, so only arguments and pointers are followed.
  const [origin, other] =
    variable && (isPointer || variable.storage === 'argument') ? originsOf(evaluator, variable) : [];
  if (origin && !other && !origin.advanced) {
    const known = isPointer
      ? passedPointer(origin.evaluator, origin.expr, type.kind === 'reference')?.address
      : origin.evaluator.integer(origin.expr)?.value;
    if (known !== undefined) return known;
  }
  if (!isPointer) return variable?.storage === 'local' ? lengthHandedOver(evaluator, variable) : undefined;
  // Where a local got its value, as from malloc, makes no difference to the members of what it points to.
  return isRecord(pointeeOf(evaluator.stopView.reader, type))
    ? addresses.of(`${evaluator.stopView.frames.length - evaluator.frame.level} *${name}`)
    : undefined;
}
