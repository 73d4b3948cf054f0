import { rangeBetween, type FunctionCode, type Range } from '../snapshot/snapshot';
import type { Statement } from '../source/statements';

/** The address ranges of a function's code that belong to a statement. */
export function rangesOf(statement: Statement, code: FunctionCode): Range[] {
  const ranges: Range[] = [];
  let start: bigint | undefined;
  for (const { address, line } of [...code.rows, { address: code.end, line: 0 }]) {
    const inside = line >= statement.firstLine && line <= statement.lastLine && address >= code.bodyStart;
    if (inside) start ??= address;
    else if (start !== undefined) {
      ranges.push(rangeBetween(start, address));
      start = undefined;
    }
  }
  return ranges;
}

/**
 * The addresses at which a statement starts. Ranges after the first are clean-up code, except in a loop header, where
 * they start the next iteration.
 */
export function entriesOf(statement: Statement, code: FunctionCode): bigint[] {
  return rangesOf(statement, code)
    .slice(0, statement.repeats ? undefined : 1)
    .map(({ address }) => address);
}
