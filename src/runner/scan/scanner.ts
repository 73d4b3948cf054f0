import { setImmediate as breathe } from 'node:timers/promises';
import { outlineFromSource } from '../../checks/scan/outline-from-source';
import { scanSite, type SiteVerdict } from '../../checks/scan/scan-site';
import { StaticContext, type Site } from '../../checks/scan/static-context';
import { messageOf } from '../../debugger/session/transport';
import { Evaluator } from '../../evaluate/evaluator';
import { Needs } from '../../snapshot/reader';
import type { FunctionOutline, Snapshot } from '../../snapshot/snapshot';
import { partsOf } from '../../source/expressions';
import type { Guard } from '../../source/guards';
import type { SourceFile, SourceFunction } from '../../source/source-file';
import type { Statement } from '../../source/statements';
import type { Analyser } from '../analyser';
import { functionsOf } from './outline-functions';
import { isTranslationUnit } from './program-sources';
import { mayWriteIndirectly } from './sites';
import { isNested } from './unmatched-functions';

export interface ScannedSite extends Site, SiteVerdict {
  /** Why the analysis gave up on it. */
  failure?: string;
  /** Its file has changed since the build, so it was not analysed. */
  stale?: boolean;
}

/** Each round can follow one more type or callee. */
const MAX_ROUNDS = 30;
const BATCH = 40;
const UNSETTLED = 'its analysis did not settle';

/** An inline function or a template may be there for other builds, and never be compiled in this one. */
function isPlainFunction({ file, firstLine, isClosure, templateParameters }: SourceFunction): boolean {
  return !isClosure && templateParameters.length === 0 && !/inline/i.test(file.lines[firstLine - 1] ?? '');
}

/**
 * Whether a statement is sure to have been compiled. A constant condition may remove it; one that tests a variable
 * cannot.
 */
function mayRun(fn: SourceFunction, statement: Statement): boolean {
  const varies = ({ condition, isLoop }: Guard): boolean =>
    Boolean(isLoop) || partsOf(condition).some((part) => part.kind === 'name' && fn.localNames.includes(part.name));
  return (
    !fn.isConditional(statement.firstLine) &&
    fn.guardsOf(statement).every(varies) &&
    statement.effects.some(({ guards }) => guards.every(varies))
  );
}

/**
 * The function's statements that are in this build: those with a row in the line table, and those that no condition can
 * have removed. An optimiser may drop the row of a call that it inlines.
 */
function compiledStatements(
  outline: FunctionOutline,
  functions: readonly SourceFunction[],
  rowsOfFile: ReadonlySet<number>,
): Statement[] {
  const lines = outline.optimised ? rowsOfFile : new Set(outline.rows.map(({ line }) => line));
  const hasRow = ({ firstLine, lastLine }: Statement): boolean =>
    Array.from({ length: lastLine - firstLine + 1 }).some((_, index) => lines.has(firstLine + index));
  const isUnconditional = (statement: Statement): boolean =>
    functions.every(
      (fn) =>
        // One definition of a macro may expand to nothing.
        fn.statementAt(statement.firstLine)?.effects.length &&
        mayRun(fn, statement) &&
        (outline.optimised ||
          (fn.guardsOf(statement).every(({ isLoop }) => isLoop) &&
            statement.effects.every(({ guards }) => guards.length === 0))),
    );
  const all = new Map(
    functions
      .flatMap((fn) => fn.statements.filter(({ effects }) => effects.length > 0))
      .map((it) => [it.firstLine, it]),
  );
  return [...all.values()].filter((it) => hasRow(it) || isUnconditional(it));
}

/** Judges statements by their types, with the debugger as a reader of debug info. */
export class Scanner {
  private readonly scopes = new Map<string, bigint>();
  private readonly instances = new Map<SourceFunction, FunctionOutline[]>();

  constructor(
    private readonly analyser: Analyser,
    private readonly leaks: boolean,
  ) {}

  /** Every statement that writes through a pointer, an index or a call, in the functions that `isWanted` picks. */
  async scan(
    base: Snapshot,
    files: ReadonlyMap<string, SourceFile>,
    outlines: readonly FunctionOutline[],
    isWanted: (fn: SourceFunction) => boolean = () => true,
    vanished = false,
  ): Promise<ScannedSite[]> {
    const rows = new Map([...files.keys()].map((path) => [path, new Set<number>()]));
    for (const outline of outlines) for (const { line } of outline.rows) rows.get(outline.file)?.add(line);
    const { scopes } = this;
    const sites = outlines.flatMap((outline): Site[] => {
      const file = files.get(outline.file);
      const functions = file ? functionsOf(file, outline) : [];
      for (const fn of functions) this.instances.set(fn, [...(this.instances.get(fn) ?? []), outline]);
      if (!functions.some(isWanted)) return [];
      if (!scopes.has(outline.file)) scopes.set(outline.file, outline.start);
      const isShared = outline.file.endsWith('.c') && !functions.some((fn) => fn.hasOwnNames);
      const scope = isShared ? scopes.get(outline.file) : undefined;
      const mayStray = ({ firstLine }: Statement): boolean =>
        functions.some((fn) => mayWriteIndirectly(fn, fn.statementAt(firstLine), this.analyser.contracts, this.leaks));
      return compiledStatements(outline, functions, rows.get(outline.file) ?? new Set())
        .filter(mayStray)
        .map((statement) => ({ outline, functions, statement, scope }));
    });
    if (vanished)
      sites.push(...this.vanishedSites(files, outlines).filter(({ functions }) => functions.some(isWanted)));
    const scanned: ScannedSite[] = [];
    for (let first = 0; first < sites.length; first += BATCH)
      scanned.push(...(await this.settle(base, sites.slice(first, first + BATCH))));
    // A thread-local may have had no address where the program stood, which need not hold at the next stop.
    for (const [key, variable] of base.program.global)
      if (!variable || variable.threadLocal) base.program.global.delete(key);
    return scanned;
  }

  /** Whether a scan has matched this function with one of the debug info, in any variant of its file. */
  hasMatched({ file, firstLine, signature }: SourceFunction): boolean {
    return file.functionsNamed(signature.name).some((it) => it.firstLine === firstLine && this.instances.has(it));
  }

  /**
   * The statements of functions that are missing from the debug info, because an optimiser inlined or merged them. A
   * function in a source file is taken to be compiled; in a header, only a method is.
   */
  private vanishedSites(files: ReadonlyMap<string, SourceFile>, outlines: readonly FunctionOutline[]): Site[] {
    return [...files].flatMap(([path, { variants }]) => {
      // clang does not record whether it optimised.
      const host = outlines.find(({ file }) => file === path);
      const isLost = (fn: SourceFunction): boolean =>
        (fn.className !== undefined || (isTranslationUnit(path) && isPlainFunction(fn))) &&
        !this.instances.has(fn) &&
        !isNested(fn) &&
        variants.every((it) => it.includes(fn)) &&
        !fn.file.isUnderCondition(fn.firstLine);
      return (host ? (variants[0] ?? []).filter(isLost) : []).flatMap((fn) => {
        const outline = host && { ...host, name: fn.signature.name, variables: [], rows: [] };
        const sure = fn.statements.filter(
          (it) => mayWriteIndirectly(fn, it, this.analyser.contracts, this.leaks) && mayRun(fn, it),
        );
        return outline ? sure.map((statement) => ({ outline, functions: [fn], statement })) : [];
      });
    });
  }

  /** Scans a batch of statements in rounds. Each round fetches what they all lack in one request. */
  private async settle(base: Snapshot, sites: readonly Site[]): Promise<ScannedSite[]> {
    const { sources, snapshots } = this.analyser;
    const done = new Map<Site, ScannedSite>();
    for (let round = 0; round < MAX_ROUNDS && done.size < sites.length; round++) {
      const wanted = new Needs();
      const tried = sites
        .filter((site) => !done.has(site))
        .map((site) => {
          const needs = new Needs();
          const scanned = this.judge(base, site, needs);
          for (const [question, keys] of needs.program) for (const key of keys) wanted.ask(question, key);
          wanted.memory.push(...needs.memory);
          return { site, scanned, settled: needs.isEmpty };
        });
      const loaded = await sources.loadWanted();
      for (const { site, scanned, settled } of tried) if (settled && !loaded) done.set(site, scanned);
      await (wanted.isEmpty ? breathe() : snapshots.fill(base, wanted));
    }
    return sites.map((site) => done.get(site) ?? { ...site, risk: 'risky', findings: [], failure: UNSETTLED });
  }

  private judge(base: Snapshot, site: Site, needs: Needs): ScannedSite {
    const { sources, contracts } = this.analyser;
    // An edit may have changed anything about the statement.
    if (site.functions.some(({ file }) => sources.isNewerThanBuild(file)))
      return { ...site, risk: 'risky', findings: [], stale: true };
    try {
      const contextOf = (it: Site): StaticContext => new StaticContext([it], base, needs, sources, contracts);
      let context = contextOf(site);
      const [[frame], [fn]] = [context.frames, site.functions];
      if (site.outline.rows.length === 0 && frame && fn)
        context = contextOf({ ...site, outline: outlineFromSource(new Evaluator(context, frame, fn), fn) });
      const verdict = scanSite(context, (fn) => this.instances.get(fn) ?? [], this.leaks);
      return { ...site, ...verdict, findings: this.analyser.wanted(verdict.findings) };
    } catch (error) {
      // An error in analysing one statement must not end the scan. The report names the statement.
      return { ...site, risk: 'risky', findings: [], failure: messageOf(error) };
    }
  }
}
