import { basename } from 'node:path';
import { listed, plural } from '../../common/text';
import type { Control } from '../../debugger/capture/backend';
import type { FunctionOutline } from '../../snapshot/snapshot';
import { isSystemPath, type SourceLibrary } from '../../source/library';
import type { SourceFile } from '../../source/source-file';
import { hasVariablesInSource } from './outline-functions';

export const NO_FUNCTIONS = "The debugger listed no function in the program's sources";

export function isTranslationUnit(path: string): boolean {
  return /\.(c|cc|cpp|cxx|c\+\+|C|m|mm)$/.test(path);
}

/** Whether the text has a `#line` directive, which gives code another file name in the debug info. */
export function hasLineDirective(text: string): boolean {
  return /^[ \t]*#[ \t]*(line[ \t]+)?\d+[ \t]+"/m.test(text);
}

function fileNames(paths: readonly string[]): string {
  return listed(paths.map((path) => basename(path)));
}

/** The source files that a program's debug info names, and which of them can be read. */
export class ProgramSources {
  private readonly seen = new Set<string>();
  private readonly missing: string[] = [];
  private readonly newer: string[] = [];
  private readonly withoutVariables: string[] = [];
  private readonly renumbered: string[] = [];
  private readable = 0;
  private described = 0;
  private outlined = 0;

  constructor(
    private readonly library: SourceLibrary,
    private readonly control: Control,
  ) {}

  /** The readable files that no earlier call gave, by their paths in the debug info. */
  async newPaths(): Promise<string[]> {
    const { library } = this;
    const all = await this.control.sourceFiles();
    const paths = all.filter((path) => !this.seen.has(path) && !isSystemPath(path) && !path.startsWith('<'));
    library.knownPaths = all;
    library.headerLanguage = all.some((path) => isTranslationUnit(path) && !/\.[cm]$/.test(path)) ? 'c++' : undefined;
    const readable = paths.filter((path) => library.textOf(path));
    for (const path of paths) this.seen.add(path);
    this.missing.push(
      ...paths.filter((path) => !library.textOf(path) && isTranslationUnit(path) && !path.startsWith('../')),
    );
    this.newer.push(...readable.filter((path) => library.wasEdited(path)));
    this.renumbered.push(...readable.filter((path) => hasLineDirective(library.textOf(path) ?? '')));
    this.readable += readable.length;
    return readable;
  }

  async parse(paths: readonly string[]): Promise<Map<string, SourceFile>> {
    const { library } = this;
    for (const path of paths) library.get(path);
    await library.loadWanted();
    return new Map(paths.flatMap((path) => [library.get(path) ?? []].flat().map((file) => [path, file] as const)));
  }

  /** Notes the files whose debug info has lines but no variables, as with -g1. */
  async noteOutlines(outlines: readonly FunctionOutline[]): Promise<void> {
    const described = new Set(outlines.filter(({ variables }) => variables.length > 0).map(({ file }) => file));
    const suspects = [...new Set(outlines.map(({ file }) => file))].filter(
      (path) => isTranslationUnit(path) && !described.has(path) && !this.library.wasEdited(path),
    );
    for (const [path, file] of await this.parse(suspects))
      if (outlines.some((it) => it.file === path && hasVariablesInSource(file, it))) this.withoutVariables.push(path);
    this.described += described.size;
    this.outlined += outlines.length;
  }

  /** Whether the debugger has listed any function of these files. */
  get hasOutlines(): boolean {
    return this.outlined > 0;
  }

  lacksVariables(path: string): boolean {
    return this.withoutVariables.includes(path);
  }

  /** Why no file at all can be checked or scanned. */
  get obstacle(): string | undefined {
    if (this.withoutVariables.length > 0 && this.described === 0)
      return `The debug info of ${fileNames(this.withoutVariables)} has no variables, as with -g1 or -gline-tables-only. Build with -g`;
    if (this.readable > 0) return undefined;
    return this.missing.length > 0
      ? `The program's sources were not found: ${listed(this.missing)}. Put them back, or say where they are with a source map`
      : 'The program has no debug info. Build it with -g';
  }

  assertReadable(): void {
    if (this.obstacle !== undefined) throw new Error(`${this.obstacle}.`);
  }

  get isComplete(): boolean {
    return this.missing.length + this.newer.length === 0;
  }

  /** Notes on statements that are never checked, even when all sources are present and current. */
  get notes(): string[] {
    const what = "Statements that #line puts in another file than their function, such as a grammar's actions";
    return this.renumbered.length > 0 ? [`${what}, were not looked at: ${fileNames(this.renumbered)}`] : [];
  }

  /** One sentence for each kind of file that is left out. `ifStale` says what follows for an edited file. */
  gaps(ifStale: string): string[] {
    const { missing, newer } = this;
    return [
      ...(missing.length > 0 ? [`${plural(missing.length, 'source file')} not found: ${listed(missing)}`] : []),
      ...(this.withoutVariables.length > 0
        ? [
            `The debug info of ${fileNames(this.withoutVariables)} has no variables, so it was not checked. Build with -g`,
          ]
        : []),
      ...(newer.length > 0 ? [`${fileNames(newer)} changed after the program was built, so ${ifStale}`] : []),
    ];
  }
}
