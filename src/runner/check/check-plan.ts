import { basename } from 'node:path';
import { plural } from '../../common/text';
import type { Control } from '../../debugger/capture/backend';
import { isSystemPath } from '../../source/library';
import type { Analyser } from '../analyser';
import { isNamed, riskyLines } from './sites';

const SOURCE_NAME = /\.(c|cc|cpp|cxx|c\+\+|C|m|mm)$/;

function listed(paths: readonly string[]): string {
  return paths.slice(0, 3).join(', ') + (paths.length > 3 ? ` and ${paths.length - 3} more` : '');
}

/** Works out where a check must stop. */
export class CheckPlan {
  private readonly seen = new Set<string>();
  private readonly readable: string[] = [];
  private readonly missing: string[] = [];
  private readonly newer: string[] = [];
  private readonly foundFunctions = new Set<string>();

  constructor(
    private readonly analyser: Analyser,
    private readonly control: Control,
    private readonly functions: readonly string[],
    private readonly leaks: boolean,
  ) {}

  /** The sites of files that have not been planned yet. */
  async extend(): Promise<bigint[]> {
    const { sources, contracts } = this.analyser;
    const all = await this.control.sourceFiles();
    const paths = all.filter((path) => !this.seen.has(path) && !isSystemPath(path) && !/^<|^\.\.?\//.test(path));
    const cplusplus = all.some((path) => SOURCE_NAME.test(path) && !/\.[cm]$/.test(path));
    sources.knownPaths = all;
    for (const path of paths) sources.get(path, cplusplus && !SOURCE_NAME.test(path) ? 'c++' : undefined);
    await sources.loadWanted();
    const addresses: bigint[] = [];
    for (const path of paths) {
      this.seen.add(path);
      const file = sources.get(path);
      if (!file && SOURCE_NAME.test(path)) this.missing.push(path);
      if (!file) continue;
      this.readable.push(path);
      if (sources.isNewerThanBuild(file)) this.newer.push(basename(path));
      const named = file.variants
        .flat()
        .filter((fn) => this.functions.some((name) => isNamed(fn, name) && this.foundFunctions.add(name)));
      const chosen = file.variants
        .flat()
        .filter(
          (fn) =>
            this.functions.length === 0 ||
            named.some((outer) => outer.firstLine <= fn.firstLine && fn.lastLine <= outer.lastLine),
        );
      // A stop at its first statement shows that a function which was asked for did run.
      const entries = named.flatMap((fn) => fn.statements.slice(0, 8).map(({ firstLine }) => firstLine));
      const lines = [...new Set([...riskyLines(chosen, contracts, this.leaks), ...entries])];
      if (lines.length > 0) addresses.push(...(await this.control.locate(path, lines)));
    }
    return addresses;
  }

  /** Throws when there is nothing that could be checked. */
  assertWorkable(): void {
    if (this.readable.length === 0) {
      throw new Error(
        this.missing.length > 0
          ? `The program's sources were not found: ${listed(this.missing)}. Put them back, or say where they are with a source map.`
          : 'The program has no debug info. Build it with -g.',
      );
    }
    const unknown = this.functions.filter((name) => !this.foundFunctions.has(name));
    if (unknown.length > 0)
      throw new Error(`No function named ${listed(unknown)} is defined in the program's sources.`);
  }

  get gaps(): string[] {
    return [
      ...(this.missing.length > 0
        ? [`${plural(this.missing.length, 'source file')} not found: ${listed(this.missing)}`]
        : []),
      ...(this.newer.length > 0
        ? [
            `${listed(this.newer)} changed after the program was built, so only writes that were seen are reported. Rebuild for a full check`,
          ]
        : []),
    ];
  }
}
