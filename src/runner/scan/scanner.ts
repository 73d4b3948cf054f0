import { setImmediate as breathe } from 'node:timers/promises';
import { outlineFromSource } from '../../checks/scan/outline-from-source';
import { scanSite, type SiteVerdict } from '../../checks/scan/scan-site';
import { StillContext, type Site } from '../../checks/scan/still-context';
import { Evaluator } from '../../evaluate/evaluator';
import { Needs } from '../../snapshot/reader';
import type { FunctionOutline, Snapshot } from '../../snapshot/snapshot';
import type { SourceFile, SourceFunction } from '../../source/source-file';
import type { Statement } from '../../source/statements';
import type { Analyser } from '../analyser';
import { mayWriteAstray } from './sites';
import { isClosureName } from '../../evaluate/scene';

export interface ScannedSite extends Site, SiteVerdict {
  /** The analysis gave up on it. */
  failed?: boolean;
}

/** Each round can follow one more type or callee. */
const MOST_ROUNDS = 30;
const BATCH = 40;

function functionsOf(file: SourceFile, { rows, name, variables }: FunctionOutline): SourceFunction[] {
  const closure = isClosureName(name);
  const lines = [...rows.slice(0, 4), ...variables].map(({ line = 0 }) => line);
  const isNamed = (fn: SourceFunction): boolean =>
    name.replaceAll(':', '_').includes(fn.signature.name.replaceAll(':', '_')) ||
    // A macro that renames it may be one that the build left out.
    file.lines
      .slice(fn.firstLine - 1, fn.firstLine + 1)
      .join(' ')
      .split(/\W+/)
      .includes(name);
  for (const isClosure of closure ? [true, false] : [false]) {
    for (const line of lines) {
      const found = file.functionsAt(line, isClosure, name);
      if (found[0] && isNamed(found[0])) return found;
    }
  }
  return [];
}

/** Code that an #if or a constant condition left out has no row. An optimiser may also drop the row of a call that it inlines. */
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
        !fn.isConditional(statement.firstLine) &&
        fn.statementAt(statement.firstLine) &&
        fn.guardsOf(statement).every(({ isLoop }) => isLoop),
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
        functions.some((fn) => mayWriteAstray(fn, fn.statementAt(firstLine), this.analyser.contracts, this.leaks));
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

  /** Functions that may write astray and that the debug info lacks. Those of headers are mostly unused, and left out. */
  missingFunctions(files: ReadonlyMap<string, SourceFile>, sites: readonly Site[]): string[] {
    const keyOf = ({ file, firstLine }: SourceFunction): string => `${file.path}:${firstLine}`;
    const seen = new Set([...this.instances.keys(), ...sites.flatMap(({ functions }) => functions)].map(keyOf));
    const mayStray = (fn: SourceFunction): boolean =>
      fn.statements.some((it) => mayWriteAstray(fn, it, this.analyser.contracts, false));
    return [...files]
      .flatMap(([path, { variants }]) => (/\.(c|cc|cpp|cxx|mm?)$/.test(path) ? (variants[0] ?? []) : []))
      .filter((fn) => !seen.has(keyOf(fn)) && !fn.isClosure && !fn.isConditional(fn.firstLine) && mayStray(fn))
      .map((fn) => fn.signature.name);
  }

  /** An optimiser may fold a small method into its caller, and leave no trace of it. It was compiled if its class was. */
  private vanishedSites(files: ReadonlyMap<string, SourceFile>, outlines: readonly FunctionOutline[]): Site[] {
    return [...files].flatMap(([path, { variants }]) => {
      // clang does not record whether it optimised.
      const host = outlines.find(({ file }) => file === path);
      const isLost = (fn: SourceFunction): boolean =>
        fn.className !== undefined &&
        !this.instances.has(fn) &&
        variants.every((it) => it.includes(fn)) &&
        !fn.file.isUnderCondition(fn.firstLine);
      return (host ? (variants[0] ?? []).filter(isLost) : []).flatMap((fn) => {
        const outline = host && { ...host, name: fn.signature.name, variables: [], rows: [] };
        const sure = fn.statements.filter(
          (it) => it.effects.length > 0 && !fn.isConditional(it.firstLine) && fn.guardsOf(it).length === 0,
        );
        return outline ? sure.map((statement) => ({ outline, functions: [fn], statement })) : [];
      });
    });
  }

  /** One request fetches what a whole batch lacks. */
  private async settle(base: Snapshot, sites: readonly Site[]): Promise<ScannedSite[]> {
    const { sources, snapshots } = this.analyser;
    const done = new Map<Site, ScannedSite>();
    for (let round = 0; round < MOST_ROUNDS && done.size < sites.length; round++) {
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
    return sites.map((site) => done.get(site) ?? { ...site, risk: 'risky', findings: [], failed: true });
  }

  private judge(base: Snapshot, site: Site, needs: Needs): ScannedSite {
    const { sources, contracts } = this.analyser;
    // An edit may have changed anything about the statement.
    if (site.functions.some(({ file }) => sources.isNewerThanBuild(file)))
      return { ...site, risk: 'risky', findings: [] };
    try {
      const contextOf = (it: Site): StillContext => new StillContext([it], base, needs, sources, contracts);
      let context = contextOf(site);
      const [[frame], [fn]] = [context.frames, site.functions];
      if (site.outline.rows.length === 0 && frame && fn)
        context = contextOf({ ...site, outline: outlineFromSource(new Evaluator(context, frame, fn), fn) });
      const verdict = scanSite(context, (fn) => this.instances.get(fn) ?? [], this.leaks);
      return { ...site, ...verdict, findings: this.analyser.wanted(verdict.findings) };
    } catch {
      return { ...site, risk: 'risky', findings: [], failed: true };
    }
  }
}
