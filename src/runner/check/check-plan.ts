import type { Finding } from '../../checks/finding';
import type { Risk } from '../../checks/scan/site-risk';
import type { Control } from '../../debugger/capture/backend';
import { entriesOf } from '../../evaluate/statement-code';
import type { FunctionOutline, Snapshot } from '../../snapshot/snapshot';
import type { SourceFile, SourceFunction } from '../../source/source-file';
import type { Statement } from '../../source/statements';
import type { Analyser } from '../analyser';
import { isTranslationUnit, NO_FUNCTIONS, ProgramSources } from '../scan/program-sources';
import { Scanner } from '../scan/scanner';
import { FunctionChoice, labelOf, riskyLines } from '../scan/sites';
import { classifyUnmatched } from '../scan/unmatched-functions';
import { Skimmer } from './skimmer';
import { MAX_ROWS_AT_ONCE } from './time-budget';

/** A statement, and where to stop for it. */
export interface PlannedSite {
  label?: string;
  risk: Risk;
  addresses: bigint[];
  /** The scan's findings for this statement. */
  findings: Finding[];
  optimised?: boolean;
  /** Its passes are checked even when the time budget is used up. */
  highPriority?: boolean;
}

function entriesIn({ rows, start, end, optimised }: FunctionOutline, statement: Statement): bigint[] {
  const bodyStart = optimised ? start : (rows.find(({ address }) => address > start)?.address ?? start);
  return entriesOf(statement, { rows, end, bodyStart, instructions: [] });
}

/** Works out where a check must stop. */
export class CheckPlan {
  readonly sources: ProgramSources;
  /** How many rows of line table the functions to check have. */
  rows = 0;
  /** At least one statement has a breakpoint address. */
  hasStops = false;
  private unlocated = false;
  private readonly choice: FunctionChoice;
  private readonly scanner: Scanner;
  /** The first instruction of each function that is scanned only when it is entered. */
  private readonly functionEntries = new Map<bigint, FunctionOutline[]>();

  constructor(
    private readonly analyser: Analyser,
    private readonly control: Control,
    functions: readonly string[],
    private readonly leaks: boolean,
  ) {
    this.sources = new ProgramSources(analyser.sources, control);
    this.choice = new FunctionChoice(functions);
    this.scanner = new Scanner(analyser, leaks);
  }

  /** How many functions have not been scanned, because they have not been entered. */
  get unentered(): number {
    return this.functionEntries.size;
  }

  /** Plans the source files that have appeared since the last call, as after a library load. */
  async extend(stop: Snapshot): Promise<PlannedSite[]> {
    const paths = await this.sources.newPaths();
    const outlines = paths.length > 0 ? await this.control.outline?.(paths) : [];
    const rows = outlines?.reduce((sum, it) => sum + it.rows.length, 0) ?? 0;
    if (this.choice.takesAll) this.rows += rows;
    await this.sources.noteOutlines(outlines ?? []);
    const skims = outlines && rows > MAX_ROWS_AT_ONCE && this.choice.takesAll && this.sources.isComplete;
    const outlined = new Set(outlines?.map(({ file }) => file));
    const files = await this.sources.parse(
      paths.filter((path) =>
        skims
          ? isTranslationUnit(path) && !outlined.has(path)
          : this.choice.mayBeIn(this.analyser.sources.textOf(path)),
      ),
    );
    const sites = !outlines ? [] : skims ? this.skim(stop, outlines) : await this.scan(stop, files, outlines);
    for (const [path, file] of files) {
      const lines = this.linesToLocate(file, await this.unscannedIn(path, file, outlines));
      if (lines.length === 0) continue;
      const addresses = await this.control.locate(path, lines);
      this.unlocated ||= addresses.length === 0;
      sites.push({ risk: 'risky', addresses, findings: [] });
    }
    this.hasStops ||= sites.some(({ risk, addresses }) => risk !== 'safe' && addresses.length > 0);
    return sites;
  }

  /** Why no breakpoint could be placed. Undefined if no statement needs one. */
  get whyNoStops(): string | undefined {
    if (this.control.outline && !this.sources.hasOutlines) return NO_FUNCTIONS;
    return this.unlocated ? 'The debugger found no code for the statements to check' : undefined;
  }

  /** The functions that the scan did not cover. Their breakpoints are placed by line number. */
  private async unscannedIn(
    path: string,
    file: SourceFile,
    outlines: readonly FunctionOutline[] | undefined,
  ): Promise<SourceFunction[]> {
    const { control, analyser } = this;
    const chosen = this.choice.in(file);
    // The line table no longer matches a file that has been edited.
    if (!outlines || analyser.sources.isNewerThanBuild(file)) return chosen;
    const unmatched = chosen.filter((fn) => !this.scanner.hasMatched(fn));
    return (await classifyUnmatched(path, unmatched, { outlines, control, contracts: analyser.contracts })).compiled;
  }

  /**
   * For a large program: chooses breakpoints by text patterns, and adds one at each function's entry, where it is
   * scanned.
   */
  private skim(stop: Snapshot, outlines: readonly FunctionOutline[]): PlannedSite[] {
    const skimmer = new Skimmer(this.analyser.sources, this.analyser.contracts, stop.program);
    for (const it of outlines) this.functionEntries.set(it.start, [...(this.functionEntries.get(it.start) ?? []), it]);
    return outlines.flatMap((outline): PlannedSite[] => [
      { risk: outline.optimised ? 'risky' : 'routine', addresses: [outline.start], findings: [] },
      ...(outline.optimised ? [] : skimmer.linesOf(outline)).map(({ line, risk, address }) => ({
        label: `${outline.file}:${line}`,
        risk,
        addresses: [address],
        findings: [],
      })),
    ]);
  }

  isFunctionEntry(address: bigint): boolean {
    return this.functionEntries.has(address);
  }

  /** Scans the function that starts at `entry`, and returns its statements. */
  async enter(entry: bigint, stop: Snapshot): Promise<PlannedSite[]> {
    const outlines = this.functionEntries.get(entry) ?? [];
    this.functionEntries.delete(entry);
    return this.scan(stop, await this.sources.parse(outlines.map(({ file }) => file)), outlines);
  }

  private async scan(
    stop: Snapshot,
    files: Map<string, SourceFile>,
    outlines: FunctionOutline[],
  ): Promise<PlannedSite[]> {
    const chosen = this.choice.takesAll
      ? undefined
      : new Set([...files.values()].flatMap((file) => this.choice.in(file)));
    const scanned = await this.scanner.scan(stop, files, outlines, (fn) => chosen?.has(fn) ?? true);
    if (chosen) for (const { rows } of new Set(scanned.map(({ outline }) => outline))) this.rows += rows.length;
    return scanned.map((site) => {
      const { outline, statement, risk, findings } = site;
      const little = outline.optimised && risk !== 'safe' && findings.length === 0;
      return {
        label: labelOf(site),
        risk: little ? 'routine' : risk,
        addresses: entriesIn(outline, statement),
        findings,
        optimised: outline.optimised,
        highPriority: site.highPriority && !outline.optimised,
      };
    });
  }

  /** Throws when there is nothing that could be checked. */
  assertWorkable(): void {
    this.sources.assertReadable();
    this.choice.assertFound();
  }

  private linesToLocate(file: SourceFile, unscanned: readonly SourceFunction[]): number[] {
    // Breakpoints on a named function's first statements show whether it ran at all.
    const named = file.variants.flat().filter((fn) => this.choice.isNamed(fn));
    const entries = named.flatMap(({ statements, lastLine }) =>
      statements.length > 0 ? statements.slice(0, 8).map(({ firstLine }) => firstLine) : [lastLine],
    );
    return [...new Set([...riskyLines(unscanned, this.analyser.contracts, this.leaks), ...entries])];
  }
}
