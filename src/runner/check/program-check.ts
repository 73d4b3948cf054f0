import { basename } from 'node:path';
import type { WorkDone } from '../../checks/conclusion';
import { isHint, keyOfFinding, type Finding } from '../../checks/finding';
import { judgeOutcome, judgeStop, needsOutcome } from '../../checks/judge';
import type { FindingStore } from '../../checks/finding-store';
import { listed, plural } from '../../common/text';
import type { ThreadStop } from '../../debugger/capture/backend';
import { forgetAbsences } from '../../debugger/capture/snapshot-source';
import { AdapterError, messageOf, ProbeError, StaleError } from '../../debugger/session/transport';
import { entriesOf } from '../../evaluate/statement-code';
import { FailedFactError } from '../../snapshot/reader';
import { shortName, type Snapshot } from '../../snapshot/snapshot';
import { isSystemPath } from '../../source/library';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { Analyser } from '../analyser';
import { isFatal } from '../control/dap-run-control';
import type { RunControl } from '../control/run-control';
import { EDITOR_ADVICE, type Advice } from './advice';
import { ArmedSites } from './armed-sites';
import { CheckPlan, type PlannedSite } from './check-plan';
import type { Coverage, CoverageLog } from './coverage';
import { functionsNear } from './near-crash';
import { RunningStatements } from './running-statements';
import { TimeBudget } from './time-budget';
import { fastPathBounds } from '../../writes/fast-path-bounds';

export interface CheckOptions {
  /** Check only these; all when empty. */
  functions: readonly string[];
  /** Also stop where bytes leave the program. */
  leaks: boolean;
  /** Pause at the first finding or crash, as an editor wants. */
  pauseEarly: boolean;
  findingStore: FindingStore;
  /** How many seconds the stops may take, plus a share of the program's own running time. No limit by default. */
  budget?: number;
  advice?: Advice;
  /** Check only the first forked child. An earlier run has checked the parent. */
  inChild?: boolean;
  /** Reads extra data at stops that may show a finding, so that a saved snapshot has it. */
  alsoRead?: (context: AnalysisContext) => void;
  onFinding?: (finding: Finding, stops: Snapshot[]) => void;
  /** Called once, just before the program is first resumed. */
  onStart?: () => unknown;
  onProgress?: (stops: number, place: string) => void;
}

export type Ending = 'exited' | 'crashed' | 'finding' | 'cancelled' | 'interrupted' | 'replaced';

const TRACKED_ALLOCATIONS = 1000;
const STOP_MILLISECONDS = 5;
const FINISH_STATEMENT_MILLISECONDS = 2000;
export const PARENT_ONLY = 'The program called fork; only the parent process was checked';
const NO_HEAP = 'Heap blocks were not checked, since no malloc could be followed';
const UNREAD_LIBRARY =
  'The debugger did not find the file of a library that the program loaded, so that was not checked';
const EVENT_NOTES: Partial<Record<string, string>> = {
  allocations: 'The program allocates often, so later heap blocks were measured by their headers, which round sizes up',
  'heap-lost': 'The program allocates often, and no heap of glibc was found, so later heap blocks were not checked',
  unobserved: 'This GDB has no Python, so heap blocks and child processes were not checked',
};

const EARLY_ENDS: Record<Ending, string | undefined> = {
  exited: undefined,
  crashed: undefined,
  finding: 'The check paused at its first finding',
  cancelled: 'The check was cancelled before the program ended',
  interrupted: 'The check ended because the program was paused. Run it again to go on from here',
  replaced: 'The program replaced itself with exec; what ran after that was not checked',
};

/** Runs a program from one risky statement to the next, at full speed between, and judges each. */
export class ProgramCheck {
  /** Stops that were judged against the source. */
  checked = 0;
  crash: string | undefined;
  forked = false;
  /** Planning succeeded, and the program was resumed. */
  started = false;
  /** Where the program stood when the check began, if that was in its own code. */
  startedAt: string | undefined;
  /** Probe errors that left a statement unchecked but did not end the run. */
  readonly errors = new Set<string>();
  private readonly plan: CheckPlan;
  private readonly sites: ArmedSites;
  private readonly notes = new Set<string>();
  private readonly gaps = new Set<string>();
  private readonly findings = new Set<string>();
  private readonly optimised = new Set<string>();
  private readonly running = new RunningStatements();
  private readonly time: TimeBudget;
  private readonly planned: PlannedSite[] = [];
  private nearCrash: string[] = [];
  private found = false;
  private hasOptimisedSites = false;
  private hasGlibc = false;
  private followsMalloc = true;

  constructor(
    private readonly runControl: RunControl,
    private readonly analyser: Analyser,
    private readonly options: CheckOptions,
  ) {
    this.plan = new CheckPlan(analyser, runControl.control, options.functions, options.leaks);
    this.time = new TimeBudget((options.budget ?? Infinity) * 1000);
    this.sites = new ArmedSites(runControl, this.time);
  }

  get hasProbe(): boolean {
    return this.runControl.control.outline !== undefined;
  }

  /** Milliseconds, without the time spent parsing sources, which no single statement should be charged for. */
  private get clock(): number {
    return performance.now() - this.analyser.sources.parsingTime;
  }

  get coverage(): Coverage {
    return this.sites.coverage.counts;
  }

  get coverageLog(): CoverageLog {
    return this.sites.coverage;
  }

  /** What the check did, given how it ended: by itself, by an error, or cut short from outside. */
  workDone(ending: Ending | Error | { cutShort: string }): Omit<WorkDone, 'subject'> {
    const { provedSafe, everyPass, sampled } = this.coverage;
    const [errors, gaps] = [[...this.errors], [...this.gaps]];
    const earlyEnd =
      ending instanceof Error ? undefined : typeof ending === 'string' ? EARLY_ENDS[ending] : ending.cutShort;
    if (ending instanceof Error) errors.unshift(ending.message.replace(/\.$/, ''));
    if (ending === 'crashed')
      errors.unshift(`The program crashed with ${this.crash}; the rest of its run was not checked`);
    gaps.unshift(...this.plan.sources.gaps('only writes that were seen are reported. Rebuild for a full check'));
    return {
      job: 'check',
      findings: this.findings.size,
      examined: everyPass + sampled,
      provedSafe,
      unexamined: this.plan.sources.obstacle ?? gaps[0] ?? this.whyUnexamined,
      errors,
      gaps: earlyEnd === undefined ? gaps : [earlyEnd, ...gaps],
    };
  }

  private get whyUnexamined(): string | undefined {
    const { functions } = this.options;
    const { passedOver } = this.coverage;
    if (passedOver > 0) return `There was no time to check ${plural(passedOver, 'line')}`;
    if (this.sites.coverage.labelsOf('unwatchable').length > 0)
      return this.hasOptimisedSites
        ? 'The optimiser left no place to stop before the statements to check. Build with -O0'
        : 'No place was found to stop before the statements to check, as when an optimiser has removed them';
    if (!this.plan.hasStops) return this.plan.whyNoStops;
    if (functions.length > 0) return this.checked === 0 ? `${listed(functions)} never ran` : undefined;
    return 'The run reached none of the statements that need checking';
  }

  /** The functions near a crash, if the time budget may have limited their checking. Otherwise none. */
  get functionsToRecheck(): string[] {
    return this.time.isFresh || this.options.functions.length > 0 ? [] : this.nearCrash;
  }

  /** What the scan found in statements that the run did not judge at every pass. */
  get predictions(): Finding[] {
    return this.planned.flatMap(({ label, findings, optimised }) =>
      this.sites.coverage.sawEveryPass(label) && !optimised ? [] : findings,
    );
  }

  /** What was left unchecked besides the errors and gaps of `workDone`, one sentence each. */
  get unchecked(): string[] {
    const { moreTime, scan } = this.options.advice ?? EDITOR_ADVICE;
    const [sampled, passedOver, unwatchable] = (['sampled', 'passedOver', 'unwatchable'] as const).map((it) =>
      this.sites.coverage.labelsOf(it).map((label) => basename(label)),
    );
    const firstFew = (names: string[]): string => names.slice(0, 5).join(', ') + (names.length > 5 ? ', …' : '');
    const notes = [...this.plan.sources.notes, ...this.notes];
    if (!this.hasGlibc && !this.followsMalloc) notes.push(NO_HEAP);
    if (this.optimised.size > 0) {
      const advice =
        'Optimised functions, and inlined ones, were checked for little but smashed canaries; -O0 gives the most checks';
      notes.push(`${advice}: ${firstFew([...this.optimised])}`);
    }
    if (this.plan.unentered > 0)
      notes.push(
        `Of ${plural(this.plan.unentered, 'function')} that the check did not scan, the counts have only lines that look risky; ${scan}`,
      );
    if (sampled?.length)
      notes.push(`Only some passes were checked of ${plural(sampled.length, 'line')}: ${firstFew(sampled)}`);
    if (passedOver?.length)
      notes.push(
        `There was no time to check ${plural(passedOver.length, 'line')}; ${moreTime}: ${firstFew(passedOver)}`,
      );
    if (unwatchable?.length)
      notes.push(
        `No place was found to stop before ${plural(unwatchable.length, 'line')}, which went unchecked: ${firstFew(unwatchable)}`,
      );
    return notes;
  }

  async run(): Promise<Ending> {
    const ending = await this.runToEnd();
    this.started = false;
    this.plan.assertWorkable();
    this.started = true;
    return ending;
  }

  private async runToEnd(): Promise<Ending> {
    const { runControl, options } = this;
    const threadId = runControl.stop?.threadId ?? 0;
    await this.extendPlan(threadId);
    // A host without debug info, such as an interpreter, may yet load a library that has some.
    const [loader] = options.budget !== undefined && this.hasProbe ? await runControl.control.symbols(['dlopen']) : [];
    const mayLoad = Boolean(loader);
    if (!mayLoad) this.plan.assertWorkable();
    await runControl.control.observe(TRACKED_ALLOCATIONS);
    await this.collectEvents();
    const [{ pc } = { pc: 0n }] = (await runControl.control.stops(threadId)) ?? [];
    await this.judge({ thread: threadId, pc, watched: [], foreign: false }, options.functions.length === 0);
    this.started = true;
    options.onStart?.();
    let ranSinceTurn = 0;
    for (let crashes = 0; !(this.found && options.pauseEarly);) {
      await this.sites.pauseAlwaysAt(this.running.exits);
      this.sites.restWhatIsDear();
      const waitsForFork = options.inChild && !this.forked;
      await runControl.setBreakpoints(waitsForFork ? [] : [...this.sites.addresses, ...this.running.exits]);
      const takesTurns = options.budget !== undefined && this.sites.hasSleepers;
      const resumed = performance.now();
      const stops = await runControl.resume(takesTurns ? this.time.patience : undefined);
      // The debugger's own cost of a stop is not counted as the program's running time.
      const ran = Math.max(0, performance.now() - resumed - STOP_MILLISECONDS);
      this.time.noteRun(ran, typeof stops === 'string' ? 0 : await this.sites.testingTime());
      ranSinceTurn += ran;
      if (takesTurns && ranSinceTurn >= this.time.patience / 2) {
        ranSinceTurn = 0;
        this.sites.takeTurns();
      }
      if (stops === 'ended') return this.crash ? 'crashed' : 'exited';
      if (stops === 'cancelled') return 'cancelled';
      let explained = false;
      for (const stop of stops) explained = (await this.onStop(stop)) || explained;
      const events = explained ? [] : await this.collectEvents();
      if (events.includes('exec')) return 'replaced';
      // A handler may recover from a fault, but not from the same one for ever.
      crashes = stops.some(isFatal) ? crashes + 1 : 0;
      if (crashes > (options.pauseEarly ? 0 : 2)) return 'crashed';
      const byUser =
        stops.some((stop) => stop.foreign || /^SIG(INT|STOP)$/.test(stop.signal ?? '')) ||
        runControl.stop?.reason === 'pause';
      if (options.pauseEarly && byUser && !this.found) return 'interrupted';
    }
    await this.finishStatement();
    return 'finding';
  }

  /** Runs the current statement to its end, so that a predicted finding can show the real damage. */
  private async finishStatement(): Promise<void> {
    const exits = this.running.innermostExits;
    if (exits.length === 0 || this.options.findingStore.findings.every((it) => it.evidence === 'observed')) return;
    await this.sites.pauseAlwaysAt(exits);
    this.sites.addresses.clear();
    await this.runControl.setBreakpoints(exits);
    const stops = await this.runControl.resume(FINISH_STATEMENT_MILLISECONDS);
    for (const stop of typeof stops === 'string' ? [] : stops) await this.onStop(stop);
  }

  private async extendPlan(threadId: number): Promise<void> {
    const stop = await this.analyser.snapshots.capture({ threadId, level: 0 });
    this.hasGlibc = stop.target.libc === 'glibc';
    // A new library may define what was missing.
    forgetAbsences(stop.program);
    this.arm(await this.plan.extend(stop));
  }

  private async enter({ pc, thread }: ThreadStop): Promise<void> {
    this.sites.addresses.delete(pc);
    this.arm(await this.plan.enter(pc, await this.analyser.snapshots.capture({ threadId: thread, level: 0 })));
  }

  private arm(sites: readonly PlannedSite[]): void {
    this.planned.push(...sites.filter(({ findings }) => findings.length > 0));
    this.hasOptimisedSites ||= sites.some(({ optimised }) => optimised);
    this.sites.plan(sites);
    this.time.rows = this.plan.rows;
  }

  private async collectEvents(): Promise<string[]> {
    const events = await this.runControl.control.events();
    if (events.includes('heap-lost')) events.splice(events.indexOf('allocations'), 1);
    for (const note of events.flatMap((event) => EVENT_NOTES[event] ?? [])) this.notes.add(note);
    if (events.includes('unread-library')) this.gaps.add(UNREAD_LIBRARY);
    this.followsMalloc &&= !events.includes('no-allocator');
    this.forked ||= events.includes('fork');
    if (events.includes('library')) await this.extendPlan(this.runControl.stop?.threadId ?? 0);
    return events;
  }

  /** Returns whether the stop was one that this check had asked for. */
  private async onStop(stop: ThreadStop): Promise<boolean> {
    for (const address of stop.watched) await this.sites.wake(address);
    const isOurs = this.sites.addresses.has(stop.pc) || this.running.exits.includes(stop.pc);
    if (!isFatal(stop) && (!isOurs || stop.signal)) return stop.watched.length > 0;
    this.crash = undefined;
    const [account, began] = [this.sites.accountOf(stop.pc), this.clock];
    const work = this.plan.isFunctionEntry(stop.pc) && !isFatal(stop) ? this.enter(stop) : this.judge(stop, false);
    await work.catch((error: unknown) => {
      if (error instanceof AdapterError || error instanceof StaleError) throw error;
      // An error in analysing one statement must not end the whole check.
      const problems = error instanceof ProbeError || error instanceof FailedFactError ? this.errors : this.gaps;
      problems.add(`A statement could not be checked (${messageOf(error)})`);
      this.sites.coverage.noteReached(stop.pc);
      this.sites.addresses.delete(stop.pc);
      this.running.clear();
    });
    this.time.spend(account, this.clock - began + STOP_MILLISECONDS);
    return true;
  }

  private async judge(stop: ThreadStop, counts: boolean): Promise<void> {
    const { analyser, options } = this;
    const snapshot = await analyser.snapshots.capture({ threadId: stop.thread, level: 0 });
    const [top] = snapshot.frames;
    if (!top) return;
    const begun = this.running.end(snapshot, isFatal(stop));
    const atSite = this.sites.addresses.has(stop.pc);
    const { outcomes, analysis, position, code, waits, test } = await analyser.settle(snapshot, (context) => {
      const position = context.position(top);
      const outcomes = begun.map((it) => judgeOutcome(analyser.earlier(context, it), context.reader, true));
      const analysis =
        (atSite && position.atEntry) || isFatal(stop) ? judgeStop(context) : { findings: [], writes: [] };
      const waits = !isFatal(stop) && analysis.writes.some((write) => needsOutcome(context, write));
      if (waits || analysis.findings.length + outcomes.flat().length > 0) options.alsoRead?.(context);
      if (isFatal(stop)) this.nearCrash = functionsNear(context);
      const fits = atSite && position.atEntry && !waits && analysis.findings.length === 0;
      return {
        test: fits && this.sites.mayTest ? fastPathBounds(context, top) : undefined,
        outcomes,
        analysis,
        position,
        waits,
        code: context.reader.code(top),
      };
    });
    begun.forEach((before, index) => this.report(outcomes[index] ?? [], [before, snapshot]));
    this.report(analysis.findings, [snapshot]);
    const own = snapshot.frames.find(({ variables, file = '' }) => variables && !isSystemPath(file));
    const place = own ? `${basename(own.file ?? '')}:${own.line}` : top.function;
    if (!this.started && own) this.startedAt = place;
    if (isFatal(stop)) this.crash = `${stop.signal} ${own ? 'at' : 'in'} ${place}`;
    if (position.variants.length > 0 && (atSite || counts)) this.checked++;
    // In a prologue, even an unoptimised build may have variables with no location.
    if (position.optimised && !top.builtWithOg && (top.optimised || !position.inPrologue))
      this.optimised.add(shortName(top).slice(0, 60));
    if (position.sourceChanged)
      this.gaps.add(`${basename(top.file ?? '')} no longer matches the program and was not checked. Rebuild`);
    const statement = position.variants[0]?.statement;
    if (waits && statement && code) this.running.begin(snapshot, statement, code, position.optimised);
    options.onProgress?.(this.time.looks + 1, place);
    if (!atSite) return;
    // The debugger's addresses for a line are approximate. Now that the code has been read, the statement's exact
    // entries are added.
    if (statement && code) this.sites.add(entriesOf(statement, code));
    if (statement) this.sites.coverage.name(stop.pc, `${top.file}:${statement.firstLine}`);
    if (position.atEntry) return this.sites.charge(stop.pc, analysis.writes, test);
    this.sites.addresses.delete(stop.pc);
    this.sites.coverage.noteReached(stop.pc);
  }

  private report(findings: readonly Finding[], stops: Snapshot[]): void {
    for (const finding of this.analyser.wanted(findings)) {
      this.findings.add(keyOfFinding(finding));
      const news = this.options.findingStore.add(finding);
      if (news) this.options.onFinding?.(news, stops);
      this.found ||= news !== undefined && !isHint(news);
    }
  }
}
