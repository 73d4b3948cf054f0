import { writesThrough, type Contracts } from '../../writes/contracts';
import { isComputedTarget } from '../../writes/store-writes';
import type { SourceFunction } from '../../source/source-file';
import type { Effect } from '../../source/statements';

function isRisky(effect: Effect, fn: SourceFunction, contracts: Contracts, leaks: boolean): boolean {
  if (effect.kind === 'store') return isComputedTarget(effect.target, fn);
  const { callee, style, args } = effect.call;
  const contract =
    style === 'function' && fn.file.functionsNamed(callee).length === 0 ? contracts.find(callee) : undefined;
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
      .filter(({ effects }) => effects.some((effect) => isRisky(effect, fn, contracts, leaks)))
      .flatMap(({ firstLine, lastLine }) =>
        Array.from({ length: lastLine - firstLine + 1 }, (_, index) => firstLine + index),
      ),
  );
  return [...new Set(lines)];
}
