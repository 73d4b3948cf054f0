import { basename } from 'node:path';
import { listed, plural } from '../../common/text';
import type { Control } from '../../debugger/capture/backend';
import type { FunctionOutline } from '../../snapshot/snapshot';
import { isSystemPath, type SourceLibrary } from '../../source/library';
import type { SourceFile } from '../../source/source-file';

const SOURCE_NAME = /\.(c|cc|cpp|cxx|c\+\+|C|m|mm)$/;

/** The source files that a program's debug info names, and which of them can be read. */
export class ProgramSources {
  private readonly seen = new Set<string>();
  private readonly missing: string[] = [];
  private readonly newer: string[] = [];
  private readonly bare: string[] = [];
  private readable = 0;
  private described = 0;

  constructor(
    private readonly library: SourceLibrary,
    private readonly control: Control,
  ) {}

  /** The readable files that no earlier call gave, by their paths in the debug info. */
  async more(): Promise<string[]> {
    const { library } = this;
    const all = await this.control.sourceFiles();
    const paths = all.filter((path) => !this.seen.has(path) && !isSystemPath(path) && !path.startsWith('<'));
    library.knownPaths = all;
    library.headerLanguage = all.some((path) => SOURCE_NAME.test(path) && !/\.[cm]$/.test(path)) ? 'c++' : undefined;
    const readable = paths.filter((path) => library.textOf(path));
    for (const path of paths) this.seen.add(path);
    this.missing.push(
      ...paths.filter((path) => !library.textOf(path) && SOURCE_NAME.test(path) && !path.startsWith('../')),
    );
    this.newer.push(...readable.filter((path) => library.wasEdited(path)).map((path) => basename(path)));
    this.readable += readable.length;
    return readable;
  }

  async parse(paths: readonly string[]): Promise<Map<string, SourceFile>> {
    const { library } = this;
    for (const path of paths) library.get(path);
    await library.loadWanted();
    return new Map(paths.flatMap((path) => [library.get(path) ?? []].flat().map((file) => [path, file] as const)));
  }

  /** With -g1, the debug info has lines but no variables. */
  noteOutlines(outlines: readonly FunctionOutline[]): void {
    const described = new Set(outlines.filter(({ variables }) => variables.length > 0).map(({ file }) => file));
    const declaresLocals = (path: string): boolean =>
      /^\s*(?:\w+[\s*]+)+\w+(\[\w*\])?\s*=[^=]/m.test(this.library.textOf(path)?.replace(/^\S.*/gm, '') ?? '');
    const bare = [...new Set(outlines.map(({ file }) => file))].filter(
      (path) => SOURCE_NAME.test(path) && !described.has(path) && declaresLocals(path),
    );
    this.bare.push(...bare.map((path) => basename(path)));
    this.described += described.size;
  }

  get hasAny(): boolean {
    return this.readable > 0;
  }

  /** Throws when there is nothing that could be looked at. */
  assertReadable(): void {
    if (this.bare.length > 0 && this.described === 0)
      throw new Error(
        `The debug info of ${listed(this.bare)} has no variables, as with -g1 or -gline-tables-only. Build with -g.`,
      );
    if (this.readable > 0) return;
    throw new Error(
      this.missing.length > 0
        ? `The program's sources were not found: ${listed(this.missing)}. Put them back, or say where they are with a source map.`
        : 'The program has no debug info. Build it with -g.',
    );
  }

  get isWhole(): boolean {
    return this.missing.length + this.newer.length === 0;
  }

  gapsWhere(ifStale: string): string[] {
    const { missing, newer } = this;
    return [
      ...(missing.length > 0 ? [`${plural(missing.length, 'source file')} not found: ${listed(missing)}`] : []),
      ...(this.bare.length > 0
        ? [`The debug info of ${listed(this.bare)} has no variables, so it was not checked. Build with -g`]
        : []),
      ...(newer.length > 0 ? [`${listed(newer)} changed after the program was built, so ${ifStale}`] : []),
    ];
  }
}
