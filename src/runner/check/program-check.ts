import { basename } from 'node:path';
import { isHint, type Finding } from '../../checks/finding';
import { judgeOutcome, judgeStop, needsOutcome } from '../../checks/judge';
import type { Ledger } from '../../checks/ledger';
import { plural } from '../../common/text';
import type { ThreadStop } from '../../debugger/capture/backend';
import { AdapterError, messageOf, StaleError } from '../../debugger/session/transport';
import { entriesOf } from '../../evaluate/statement-code';
import type { Snapshot } from '../../snapshot/snapshot';
import type { Context } from '../../writes/context';
import type { Analyser } from '../analyser';
import { isFatal, type Driver } from '../drive/driver';
import { ArmedSites } from './armed-sites';
import { CheckPlan } from './check-plan';
import { RunningStatements } from './running-statements';

export interface CheckOptions {
  /** Check only these; all when empty. */
  functions: readonly string[];
  /** Also stop where bytes leave the program. */
  leaks: boolean;
  /** Pause at the first finding or crash, as an editor wants. */
  pauseEarly: boolean;
  ledger: Ledger;
  /** Reads more at each stop that may come to matter, for a saved snapshot. */
  alsoRead?: (context: Context) => void;
  onFinding?: (finding: Finding, stops: Snapshot[]) => void;
  onProgress?: (stops: number, place: string) => void;
}

export type Ending = 'exited' | 'crashed' | 'finding' | 'cancelled' | 'interrupted' | 'replaced';

const TRACKED_ALLOCATIONS = 1000;
const PATIENCE_MILLISECONDS = 2000;
const EVENT_NOTES: Partial<Record<string, string>> = {
  fork: 'The program called fork; only the parent process was checked',
  exec: 'The program replaced itself with exec; what ran after that was not checked',
  allocations: 'The program allocates often, so later heap blocks were measured by their headers, which round sizes up',
  unobserved: 'This GDB has no Python, so heap blocks and child processes were not checked',
};

/** Runs a program from one risky statement to the next, at full speed between, and judges each. */
export class ProgramCheck {
  /** Stops that were judged against the source. */
  checked = 0;
  crash: string | undefined;
  private readonly plan: CheckPlan;
  private readonly sites: ArmedSites;
  private readonly notes = new Set<string>();
  private readonly optimised = new Set<string>();
  private readonly running = new RunningStatements();
  private stops = 0;
  private found = false;
  private libraryLoading = false;

  constructor(
    private readonly driver: Driver,
    private readonly analyser: Analyser,
    private readonly options: CheckOptions,
  ) {
    this.plan = new CheckPlan(analyser, driver.control, options.functions, options.leaks);
    this.sites = new ArmedSites(driver);
  }

  /** What was left unchecked, one sentence each. */
  get unchecked(): string[] {
    const { spent } = this.sites;
    const firstFew = (names: string[]): string => names.slice(0, 5).join(', ') + (names.length > 5 ? ', …' : '');
    const notes = [...this.plan.gaps, ...this.notes];
    if (this.optimised.size > 0) {
      const advice =
        'Optimised functions, and inlined ones, were checked for little but smashed canaries; -O0 gives the most checks';
      notes.push(`${advice}: ${firstFew([...this.optimised])}`);
    }
    if (spent.length > 0)
      notes.push(`Later passes of ${plural(spent.length, 'often-run line')} were not checked: ${firstFew(spent)}`);
    return notes;
  }

  async run(): Promise<Ending> {
    const { driver, options } = this;
    this.sites.add(await this.plan.extend());
    this.plan.assertWorkable();
    await driver.control.observe(TRACKED_ALLOCATIONS);
    await this.collectEvents();
    const threadId = driver.stop?.threadId ?? 0;
    const [{ pc } = { pc: 0n }] = (await driver.control.stops(threadId)) ?? [];
    await this.judge({ thread: threadId, pc, watched: [], foreign: false }, options.functions.length === 0);
    for (let crashes = 0; !(this.found && options.pauseEarly);) {
      await driver.plant([...this.sites.addresses, ...this.running.exits]);
      const stops = await driver.resume();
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
    this.sites.addresses.clear();
    await this.driver.plant(exits);
    const stops = await this.driver.resume(PATIENCE_MILLISECONDS);
    for (const stop of typeof stops === 'string' ? [] : stops) await this.onStop(stop);
  }

  private async collectEvents(): Promise<string[]> {
    const events = await this.driver.control.events();
    for (const note of events.flatMap((event) => EVENT_NOTES[event] ?? [])) this.notes.add(note);
    this.libraryLoading ||= events.includes('dlopen');
    return events;
  }

  /** Returns whether the stop was one that this check had asked for. */
  private async onStop(stop: ThreadStop): Promise<boolean> {
    for (const address of stop.watched) await this.sites.wake(address);
    const planted = this.sites.addresses.has(stop.pc) || this.running.exits.includes(stop.pc);
    if (!isFatal(stop) && (!planted || stop.signal)) return stop.watched.length > 0;
    this.crash = undefined;
    if (this.libraryLoading) this.sites.add(await this.plan.extend());
    this.libraryLoading = false;
    await this.judge(stop, false).catch((error: unknown) => {
      if (error instanceof AdapterError || error instanceof StaleError) throw error;
      // One statement that defeats the analysis must not cost the rest of the run.
      this.notes.add(`A statement could not be checked (${messageOf(error)})`);
      this.sites.addresses.delete(stop.pc);
      this.running.clear();
    });
    return true;
  }

  private async judge(stop: ThreadStop, counts: boolean): Promise<void> {
    const { analyser, options } = this;
    const snapshot = await analyser.snapshots.capture({ threadId: stop.thread, level: 0 });
    const [top] = snapshot.frames;
    if (!top) return;
    const begun = this.running.end(snapshot, isFatal(stop));
    const atSite = this.sites.addresses.has(stop.pc);
    const { outcomes, outlook, position, code, waits } = await analyser.settle(snapshot, (context) => {
      const position = context.position(top);
      const outcomes = begun.map((it) => judgeOutcome(analyser.earlier(context, it), context.reader, true));
      const outlook = (atSite && position.atEntry) || isFatal(stop) ? judgeStop(context) : { findings: [], writes: [] };
      const waits = !isFatal(stop) && outlook.writes.some((write) => needsOutcome(context, write));
      if (waits || outlook.findings.length + outcomes.flat().length > 0) options.alsoRead?.(context);
      return { outcomes, outlook, position, waits, code: context.reader.code(top) };
    });
    begun.forEach((before, index) => this.report(outcomes[index] ?? [], [before, snapshot]));
    this.report(outlook.findings, [snapshot]);
    const own = snapshot.frames.find((frame) => frame.variables);
    const place = own ? `${basename(own.file ?? '')}:${own.line}` : top.function;
    if (isFatal(stop)) this.crash = `${stop.signal} ${own ? 'at' : 'in'} ${place}`;
    if (position.variants.length > 0 && (atSite || counts)) this.checked++;
    // In a prologue the variables of any build may be out of reach.
    if (position.optimised && (top.optimised || !position.inPrologue))
      this.optimised.add(top.function.replace(/\(.*/, '').slice(0, 60));
    if (position.sourceChanged)
      this.notes.add(`${basename(top.file ?? '')} no longer matches the program and was not checked. Rebuild`);
    const statement = position.variants[0]?.statement;
    if (waits && statement && code) this.running.begin(snapshot, statement, code, position.optimised);
    options.onProgress?.(++this.stops, place);
    if (!atSite) return;
    // The debugger's places for a line are only near the statement's own entries, which the code now tells.
    if (statement && code) this.sites.add(entriesOf(statement, code));
    if (position.atEntry) await this.sites.charge(stop.pc, place, outlook.writes, this.stops);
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
