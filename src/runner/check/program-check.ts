import { basename } from 'node:path';
import { isHint, type Finding } from '../../checks/finding';
import { judgeOutcome, judgeStop, needsOutcome } from '../../checks/judge';
import type { Ledger } from '../../checks/ledger';
import { plural } from '../../common/text';
import type { ThreadStop } from '../../debugger/capture/backend';
import { forgetAbsences } from '../../debugger/capture/snapshot-source';
import { AdapterError, messageOf, StaleError } from '../../debugger/session/transport';
import { entriesOf } from '../../evaluate/statement-code';
import type { Snapshot } from '../../snapshot/snapshot';
import type { Context } from '../../writes/context';
import type { Analyser } from '../analyser';
import { isFatal } from '../drive/driver';
import type { Pilot } from '../drive/pilot';
import { ArmedSites } from './armed-sites';
import { CheckPlan, type PlannedSite } from './check-plan';
import type { Coverage } from './coverage';
import { functionsNear } from './near-crash';
import { RunningStatements } from './running-statements';
import { TimeBudget } from './time-budget';
import { passTest } from '../../writes/pass-test';

export interface CheckOptions {
  /** Check only these; all when empty. */
  functions: readonly string[];
  /** Also stop where bytes leave the program. */
  leaks: boolean;
  /** Pause at the first finding or crash, as an editor wants. */
  pauseEarly: boolean;
  ledger: Ledger;
  /** How many seconds the looks may take, besides a share of the program's own time. No limit by default. */
  budget?: number;
  /** The debugger follows the first forked child, and what the parent does until then has been checked already. */
  inChild?: boolean;
  /** Reads more at each stop that may come to matter, for a saved snapshot. */
  alsoRead?: (context: Context) => void;
  onFinding?: (finding: Finding, stops: Snapshot[]) => void;
  /** The plan is made, and the program is about to run. */
  onStart?: () => unknown;
  onProgress?: (stops: number, place: string) => void;
}

export type Ending = 'exited' | 'crashed' | 'finding' | 'cancelled' | 'interrupted' | 'replaced';

const TRACKED_ALLOCATIONS = 1000;
const STOP_MILLISECONDS = 5;
const PATIENCE_MILLISECONDS = 2000;
export const PARENT_ONLY = 'The program called fork; only the parent process was checked';
const NO_HEAP = 'Heap blocks were not checked, since no malloc could be followed';
const EVENT_NOTES: Partial<Record<string, string>> = {
  exec: 'The program replaced itself with exec; what ran after that was not checked',
  allocations: 'The program allocates often, so later heap blocks were measured by their headers, which round sizes up',
  'heap-lost': 'The program allocates often, and not from glibc, so later heap blocks were not checked',
  unobserved: 'This GDB has no Python, so heap blocks and child processes were not checked',
};

/** Runs a program from one risky statement to the next, at full speed between, and judges each. */
export class ProgramCheck {
  /** Stops that were judged against the source. */
  checked = 0;
  crash: string | undefined;
  forked = false;
  /** The plan was made, and the program set going. */
  started = false;
  private readonly plan: CheckPlan;
  private readonly sites: ArmedSites;
  private readonly notes = new Set<string>();
  private readonly optimised = new Set<string>();
  private readonly running = new RunningStatements();
  private readonly time: TimeBudget;
  private readonly planned: PlannedSite[] = [];
  private nearCrash: string[] = [];
  private found = false;
  private hasGlibc = false;
  private followsMalloc = true;

  constructor(
    private readonly driver: Pilot,
    private readonly analyser: Analyser,
    private readonly options: CheckOptions,
  ) {
    this.plan = new CheckPlan(analyser, driver.control, options.functions, options.leaks);
    this.time = new TimeBudget((options.budget ?? Infinity) * 1000);
    this.sites = new ArmedSites(driver, this.time);
  }

  get hasProbe(): boolean {
    return this.driver.control.outline !== undefined;
  }

  /** It stands still while a file is parsed, which is done once for all its lines. */
  private get clock(): number {
    return performance.now() - this.analyser.sources.parsingTime;
  }

  get coverage(): Coverage {
    return this.sites.coverage.counts;
  }

  /** The functions around the crash, if the check could have looked at them more closely. */
  get worthAnotherRun(): string[] {
    return this.time.isFresh || this.options.functions.length > 0 ? [] : this.nearCrash;
  }

  /** What the scan found in statements that the run did not judge at every pass. */
  get predictions(): Finding[] {
    return this.planned.flatMap(({ label, findings, optimised }) =>
      this.sites.coverage.sawEveryPass(label) && !optimised ? [] : findings,
    );
  }

  /** What was left unchecked, one sentence each. */
  get unchecked(): string[] {
    const [sampled, passedOver] = (['sampled', 'passedOver'] as const).map((it) =>
      this.sites.coverage.labelsOf(it).map((label) => basename(label)),
    );
    const firstFew = (names: string[]): string => names.slice(0, 5).join(', ') + (names.length > 5 ? ', …' : '');
    const notes = [
      ...this.plan.sources.gapsWhere('only writes that were seen are reported. Rebuild for a full check'),
      ...this.notes,
    ];
    if (!this.hasGlibc && !this.followsMalloc) notes.push(NO_HEAP);
    if (this.optimised.size > 0) {
      const advice =
        'Optimised functions, and inlined ones, were checked for little but smashed canaries; -O0 gives the most checks';
      notes.push(`${advice}: ${firstFew([...this.optimised])}`);
    }
    if (this.plan.unentered > 0)
      notes.push(
        `Of ${plural(this.plan.unentered, 'function')} that the check did not scan, the counts have only lines that look risky; clobberscope scan reads them all`,
      );
    if (sampled?.length)
      notes.push(`Only some passes were checked of ${plural(sampled.length, 'line')}: ${firstFew(sampled)}`);
    if (passedOver?.length)
      notes.push(
        `There was no time to check ${plural(passedOver.length, 'line')}; --budget gives more: ${firstFew(passedOver)}`,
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
    const { driver, options } = this;
    const threadId = driver.stop?.threadId ?? 0;
    await this.extendPlan(threadId);
    // A host without debug info, such as an interpreter, may yet load a library that has some.
    const [loader] = options.budget !== undefined && this.hasProbe ? await driver.control.symbols(['dlopen']) : [];
    const mayLoad = Boolean(loader);
    if (!mayLoad) this.plan.assertWorkable();
    await driver.control.observe(TRACKED_ALLOCATIONS);
    await this.collectEvents();
    const [{ pc } = { pc: 0n }] = (await driver.control.stops(threadId)) ?? [];
    await this.judge({ thread: threadId, pc, watched: [], foreign: false }, options.functions.length === 0);
    this.started = true;
    options.onStart?.();
    let ranSinceTurn = 0;
    for (let crashes = 0; !(this.found && options.pauseEarly);) {
      await this.sites.pauseAlwaysAt(this.running.exits);
      this.sites.restWhatIsDear();
      const waitsForFork = options.inChild && !this.forked;
      await driver.plant(waitsForFork ? [] : [...this.sites.addresses, ...this.running.exits]);
      const takesTurns = options.budget !== undefined && this.sites.hasSleepers;
      const resumed = performance.now();
      const stops = await driver.resume(takesTurns ? this.time.patience : undefined);
      // A short run from one stop to the next is mostly the debugger's time.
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
        driver.stop?.reason === 'pause';
      if (options.pauseEarly && byUser && !this.found) return 'interrupted';
    }
    await this.finishStatement();
    return 'finding';
  }

  /** A prediction is more use once its statement has run and the damage shows. */
  private async finishStatement(): Promise<void> {
    const exits = this.running.innermostExits;
    if (exits.length === 0 || this.options.ledger.findings.every((it) => it.evidence === 'observed')) return;
    await this.sites.pauseAlwaysAt(exits);
    this.sites.addresses.clear();
    await this.driver.plant(exits);
    const stops = await this.driver.resume(PATIENCE_MILLISECONDS);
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
    this.sites.plan(sites);
    this.time.rows = this.plan.rows;
  }

  private async collectEvents(): Promise<string[]> {
    const events = await this.driver.control.events();
    if (events.includes('heap-lost')) events.splice(events.indexOf('allocations'), 1);
    for (const note of events.flatMap((event) => EVENT_NOTES[event] ?? [])) this.notes.add(note);
    this.followsMalloc &&= !events.includes('no-allocator');
    this.forked ||= events.includes('fork');
    if (events.includes('library')) await this.extendPlan(this.driver.stop?.threadId ?? 0);
    return events;
  }

  /** Returns whether the stop was one that this check had asked for. */
  private async onStop(stop: ThreadStop): Promise<boolean> {
    for (const address of stop.watched) await this.sites.wake(address);
    const planted = this.sites.addresses.has(stop.pc) || this.running.exits.includes(stop.pc);
    if (!isFatal(stop) && (!planted || stop.signal)) return stop.watched.length > 0;
    this.crash = undefined;
    const [account, began] = [this.sites.accountOf(stop.pc), this.clock];
    const look = this.plan.isGate(stop.pc) && !isFatal(stop) ? this.enter(stop) : this.judge(stop, false);
    await look.catch((error: unknown) => {
      if (error instanceof AdapterError || error instanceof StaleError) throw error;
      // One statement that defeats the analysis must not cost the rest of the run.
      this.notes.add(`A statement could not be checked (${messageOf(error)})`);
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
    const { outcomes, outlook, position, code, waits, test } = await analyser.settle(snapshot, (context) => {
      const position = context.position(top);
      const outcomes = begun.map((it) => judgeOutcome(analyser.earlier(context, it), context.reader, true));
      const outlook = (atSite && position.atEntry) || isFatal(stop) ? judgeStop(context) : { findings: [], writes: [] };
      const waits = !isFatal(stop) && outlook.writes.some((write) => needsOutcome(context, write));
      if (waits || outlook.findings.length + outcomes.flat().length > 0) options.alsoRead?.(context);
      if (isFatal(stop)) this.nearCrash = functionsNear(context);
      const fits = atSite && position.atEntry && !waits && outlook.findings.length === 0;
      return {
        test: fits && this.sites.mayTest ? passTest(context, top) : undefined,
        outcomes,
        outlook,
        position,
        waits,
        code: context.reader.code(top),
      };
    });
    begun.forEach((before, index) => this.report(outcomes[index] ?? [], [before, snapshot]));
    this.report(outlook.findings, [snapshot]);
    const own = snapshot.frames.find((frame) => frame.variables);
    const place = own ? `${basename(own.file ?? '')}:${own.line}` : top.function;
    if (isFatal(stop)) this.crash = `${stop.signal} ${own ? 'at' : 'in'} ${place}`;
    if (position.variants.length > 0 && (atSite || counts)) this.checked++;
    // In a prologue the variables of any build may be out of reach.
    if (position.optimised && !top.orderly && (top.optimised || !position.inPrologue))
      this.optimised.add(top.function.replace(/\(.*/, '').slice(0, 60));
    if (position.sourceChanged)
      this.notes.add(`${basename(top.file ?? '')} no longer matches the program and was not checked. Rebuild`);
    const statement = position.variants[0]?.statement;
    if (waits && statement && code) this.running.begin(snapshot, statement, code, position.optimised);
    options.onProgress?.(this.time.looks + 1, place);
    if (!atSite) return;
    // The debugger's places for a line are only near the statement's own entries, which the code now tells.
    if (statement && code) this.sites.add(entriesOf(statement, code));
    if (statement) this.sites.coverage.name(stop.pc, `${top.file}:${statement.firstLine}`);
    if (position.atEntry) await this.sites.charge(stop.pc, outlook.writes, test);
    else this.sites.addresses.delete(stop.pc);
  }

  private report(findings: readonly Finding[], stops: Snapshot[]): void {
    for (const finding of this.analyser.wanted(findings)) {
      const news = this.options.ledger.add(finding);
      if (news) this.options.onFinding?.(news, stops);
      this.found ||= news !== undefined && !isHint(news);
    }
  }
}
