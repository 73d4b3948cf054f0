import { writesThrough, type Contracts } from '../checks/contracts';
import { rangesOf } from '../checks/support/context';
import { isComputedTarget } from '../checks/support/store-writes';
import { contains, endOf, type FunctionCode } from '../snapshot/snapshot';
import type { SourceFile, SourceFunction } from '../source/source-file';
import type { Effect, Statement } from '../source/statements';

function isRisky(effect: Effect, file: SourceFile, contracts: Contracts, leaks: boolean): boolean {
  if (effect.kind === 'store') return isComputedTarget(effect.target);
  const { callee, style, args } = effect.call;
  const contract =
    style === 'function' && file.functionsNamed(callee).length === 0 ? contracts.find(callee) : undefined;
  if (contract)
    return args.some((_, index) => writesThrough(contract, index)) || (leaks && contract.sends !== undefined);
  return args.some(({ kind }) => !/^(number|string|sizeof)$/.test(kind));
}

/** Whether a name from the command line means this function. */
export function isNamed(fn: SourceFunction, name: string): boolean {
  return name === fn.signature.name || name.endsWith(`::${fn.signature.name}`);
}

/** The lines where an address is handed out, or a store goes through a pointer, a cast or an index. */
export function riskyLines(functions: readonly SourceFunction[], contracts: Contracts, leaks: boolean): number[] {
  const lines = functions.flatMap((fn) =>
    fn.statements
      .filter(({ effects }) => effects.some((effect) => isRisky(effect, fn.file, contracts, leaks)))
      .flatMap(({ firstLine, lastLine }) =>
        Array.from({ length: lastLine - firstLine + 1 }, (_, index) => firstLine + index),
      ),
  );
  return [...new Set(lines)];
}

/**
 * Where the program can go on leaving a statement: past each stretch of its code, or wherever it jumps.
 * Breakpoints there cost the same however long the statement runs, which a debugger's own `next` does not.
 */
export function exitsOf(statement: Statement, code: FunctionCode): bigint[] {
  const ranges = rangesOf(statement, code);
  const inside = (address: bigint): boolean => ranges.some((range) => contains(range, address));
  const boundaries = new Set(code.instructions.map(({ address }) => address));
  const jumps = code.instructions
    .filter(({ address, text }) => inside(address) && !/^(call|bl\b)/.test(text))
    .flatMap(({ text }) => text.match(/\b0x[0-9a-f]+\b/g) ?? [])
    .map(BigInt);
  // A jump back to its own start is its next round.
  const again = statement.repeats ? [] : ranges.slice(0, 1).map(({ address }) => address);
  return [...new Set([...ranges.map(endOf), ...jumps])].filter(
    (it) => boundaries.has(it) && (!inside(it) || again.includes(it)),
  );
}
