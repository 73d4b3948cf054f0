import type { Site } from '../../checks/scan/static-context';
import { listed } from '../../common/text';
import type { SourceFile, SourceFunction } from '../../source/source-file';
import type { Effect, Statement } from '../../source/statements';
import { callWritesThrough, type Contracts } from '../../writes/contracts';
import { isComputedTarget } from '../../writes/store-writes';

function isRisky(effect: Effect, fn: SourceFunction, contracts: Contracts, leaks: boolean): boolean {
  if (effect.kind === 'store') return isComputedTarget(effect.target, fn);
  const { callee, style, args } = effect.call;
  const contract =
    style === 'function' && fn.file.functionsNamed(callee).length === 0 ? contracts.find(callee) : undefined;
  if (contract)
    return (
      args.some((_, index) => callWritesThrough(contract, effect.call, index)) ||
      (leaks && contract.sends !== undefined)
    );
  return args.some(({ kind }) => !/^(number|string|sizeof)$/.test(kind));
}

/** Whether a name from the command line means this function. */
function isNamed(fn: SourceFunction, name: string): boolean {
  return name === fn.signature.name || name.endsWith(`::${fn.signature.name}`);
}

/** Whether, by its syntax, a statement hands an address out, or stores through a pointer, a cast or an index. */
export function mayWriteIndirectly(
  fn: SourceFunction,
  statement: Statement | undefined,
  contracts: Contracts,
  leaks: boolean,
): boolean {
  return statement?.effects.some((effect) => isRisky(effect, fn, contracts, leaks)) ?? false;
}

export function riskyLines(functions: readonly SourceFunction[], contracts: Contracts, leaks: boolean): number[] {
  const lines = functions.flatMap((fn) =>
    fn.statements
      .filter((statement) => mayWriteIndirectly(fn, statement, contracts, leaks))
      .flatMap(({ firstLine, lastLine }) =>
        Array.from({ length: lastLine - firstLine + 1 }, (_, index) => firstLine + index),
      ),
  );
  return [...new Set(lines)];
}

export function labelOf({ outline, statement }: Site): string {
  return `${outline.file}:${statement.firstLine}`;
}

/** The functions that the user named; all of them when there are no names. */
export class FunctionChoice {
  private readonly found = new Set<string>();

  constructor(private readonly names: readonly string[]) {}

  get takesAll(): boolean {
    return this.names.length === 0;
  }

  /** A quick test of a file's text, which saves parsing files that cannot have a chosen function. */
  mayBeIn(text = ''): boolean {
    return (
      this.takesAll || this.names.some((name) => text.includes(/\w*(?=:|$)/.exec(name.replace(/.*::/, ''))?.[0] ?? ''))
    );
  }

  isNamed(fn: SourceFunction): boolean {
    return this.names.some((name) => isNamed(fn, name) && this.found.add(name));
  }

  /** The chosen functions of a file, with the lambdas and blocks inside them. */
  in(file: SourceFile): SourceFunction[] {
    const all = file.variants.flat();
    const named = all.filter((fn) => this.isNamed(fn));
    const isInside = (fn: SourceFunction): boolean =>
      named.some((it) => it.firstLine <= fn.firstLine && fn.lastLine <= it.lastLine);
    return this.takesAll ? all : all.filter(isInside);
  }

  assertFound(): void {
    const unknown = this.names.filter((name) => !this.found.has(name));
    if (unknown.length > 0)
      throw new Error(`No function named ${listed(unknown)} is defined in the program's sources.`);
  }
}
