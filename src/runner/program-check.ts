import { basename } from 'node:path';
import { isHint, type Finding } from '../checks/finding';
import { judgeOutcome, judgeStop, needsOutcome } from '../checks/judge';
import type { Ledger } from '../checks/ledger';
import { entriesOf, type Context } from '../checks/support/context';
import { plural } from '../common/text';
import type { ThreadStop } from '../debugger/backend';
import { AdapterError, messageOf, StaleError } from '../debugger/transport';
import { sameActivation, type Snapshot } from '../snapshot/snapshot';
import type { Analyser } from './analyser';
import { SiteBudget } from './budget';
import { CheckPlan } from './check-plan';
import { isFatal, type Driver } from './driver';
import { exitsOf } from './sites';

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

/** A statement that has begun, and the addresses where it will have ended. */
interface Running {
  snapshot: Snapshot;
  exits: bigint[];
  returnAddress?: bigint;
  misses: number;
}

const TRACKED_ALLOCATIONS = 1000;
const PATIENCE_MILLISECONDS = 2000;
const MOST_WAKERS = 3;
/** Other calls of a function pass the exits of a statement that is waiting deeper in the stack. */
const MOST_MISSES = 32;
const MOST_RUNNING = 64;
const EVENT_NOTES: Partial<Record<string, string>> = {
  fork: 'The program called fork; only the parent process was checked',
  exec: 'The program replaced itself with exec; what ran after that was not checked',
  allocations: 'The program allocates often, so later heap blocks were measured by their headers, which round sizes up',
  unobserved: 'This GDB has no Python, so heap blocks and child processes were not checked',
};

/** Runs a program from one risky statement to the next, at full speed between, and judges each. */
export class ProgramCheck {
  stops = 0;
  /** Stops that were judged against the source. */
  checked = 0;
  crash: string | undefined;
  private readonly plan: CheckPlan;
  private readonly budgets = new Map<bigint, SiteBudget>();
  private readonly armed = new Set<bigint>();
  /** A watched byte, and the site that it re-arms. */
  private readonly wakers = new Map<bigint, bigint>();
  private readonly notes = new Set<string>();
  private running: Running[] = [];
  private found = false;
  private libraryLoading = false;

  constructor(
    private readonly driver: Driver,
    private readonly analyser: Analyser,
    private readonly options: CheckOptions,
  ) {
    this.plan = new CheckPlan(analyser, driver.control, options.functions, options.leaks);
  }

  /** What was left unchecked, one sentence each. */
  get unchecked(): string[] {
    const spent = [
      ...new Set(
        [...this.budgets].flatMap(([address, { label }]) => (label && !this.armed.has(address) ? [label] : [])),
      ),
    ];
    const places = spent.slice(0, 5).join(', ') + (spent.length > 5 ? ', …' : '');
    const bounded =
      spent.length > 0 ? [`Later passes of ${plural(spent.length, 'often-run line')} were not checked: ${places}`] : [];
    return [...this.plan.gaps, ...this.notes, ...bounded];
  }

  async run(): Promise<Ending> {
    const { driver, options } = this;
    for (const address of await this.plan.extend()) this.arm(address);
    this.plan.assertWorkable();
    await driver.control.observe(TRACKED_ALLOCATIONS);
    await this.collectEvents();
    const threadId = driver.stop?.threadId ?? 0;
    const [{ pc } = { pc: 0n }] = (await driver.control.stops(threadId)) ?? [];
    await this.judge({ thread: threadId, pc, watched: [], foreign: false }, options.functions.length === 0);
    for (let crashes = 0; !(this.found && options.pauseEarly);) {
      await driver.plant([...this.armed, ...this.running.flatMap(({ exits }) => exits)]);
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
    const running = this.running.at(-1);
    if (!running || this.options.ledger.findings.every((it) => it.evidence === 'observed')) return;
    this.armed.clear();
    await this.driver.plant(running.exits);
    const stops = await this.driver.resume(PATIENCE_MILLISECONDS);
    for (const stop of typeof stops === 'string' ? [] : stops) await this.onStop(stop);
  }

  private arm(address: bigint): void {
    if (this.budgets.has(address)) return;
    this.budgets.set(address, new SiteBudget());
    this.armed.add(address);
  }

  private async collectEvents(): Promise<string[]> {
    const events = await this.driver.control.events();
    for (const note of events.flatMap((event) => EVENT_NOTES[event] ?? [])) this.notes.add(note);
    this.libraryLoading ||= events.includes('dlopen');
    return events;
  }

  /** Returns whether the stop was one that this check had asked for. */
  private async onStop(stop: ThreadStop): Promise<boolean> {
    for (const address of stop.watched) await this.wake(address);
    const planted = this.armed.has(stop.pc) || this.running.some(({ exits }) => exits.includes(stop.pc));
    if (!isFatal(stop) && (!planted || stop.signal)) return stop.watched.length > 0;
    this.crash = undefined;
    if (this.libraryLoading) for (const address of await this.plan.extend()) this.arm(address);
    this.libraryLoading = false;
    await this.judge(stop, false).catch((error: unknown) => {
      if (error instanceof AdapterError || error instanceof StaleError) throw error;
      // One statement that defeats the analysis must not cost the rest of the run.
      this.notes.add(`A statement could not be checked (${messageOf(error)})`);
      this.armed.delete(stop.pc);
      this.running = [];
    });
    return true;
  }

  private async judge(stop: ThreadStop, counts: boolean): Promise<void> {
    const { analyser, options } = this;
    const snapshot = await analyser.snapshots.capture({ threadId: stop.thread, level: 0 });
    const [top] = snapshot.frames;
    if (!top) return;
    const finished = this.takeFinished(stop, snapshot);
    const atSite = this.armed.has(stop.pc);
    const { outcomes, outlook, position, entries, exits } = await analyser.settle(snapshot, (context) => {
      const position = context.position(top);
      const [statement, code] = [position.variants[0]?.statement, context.reader.code(top)];
      const outcomes = finished.map((it) => judgeOutcome(analyser.earlier(context, it.snapshot), context.reader, true));
      const outlook = (atSite && position.atEntry) || isFatal(stop) ? judgeStop(context) : { findings: [], writes: [] };
      const waits = !isFatal(stop) && outlook.writes.some(needsOutcome);
      if (waits || outlook.findings.length + outcomes.flat().length > 0) options.alsoRead?.(context);
      const [entries, exits] =
        statement && code ? [entriesOf(statement, code), waits ? exitsOf(statement, code) : undefined] : [[]];
      return { outcomes, outlook, position, entries, exits };
    });
    finished.forEach((it, index) => this.report(outcomes[index] ?? [], [it.snapshot, snapshot]));
    this.report(outlook.findings, [snapshot]);
    const own = snapshot.frames.find((frame) => frame.variables);
    const place = own ? `${basename(own.file ?? '')}:${own.line}` : top.function;
    if (isFatal(stop)) this.crash = `${stop.signal} ${own ? 'at' : 'in'} ${place}`;
    if (position.variants.length > 0 && (atSite || counts)) this.checked++;
    if (position.optimised)
      this.notes.add(
        'Optimised functions were checked only for wrong types and smashed canaries; build with -O0 for all checks',
      );
    if (position.sourceChanged)
      this.notes.add(`${basename(top.file ?? '')} no longer matches the program and was not checked. Rebuild`);
    if (exits) {
      const returnAddress = position.optimised ? undefined : snapshot.frames[1]?.pc;
      const returns = returnAddress !== undefined && exits.length === 0;
      this.running.push({ snapshot, exits: returns ? [returnAddress] : exits, returnAddress, misses: 0 });
      this.running = this.running.slice(-MOST_RUNNING);
    }
    options.onProgress?.(++this.stops, place);
    const budget = atSite ? this.budgets.get(stop.pc) : undefined;
    if (!budget) return;
    for (const entry of entries) this.arm(entry);
    budget.spend(outlook.writes, this.stops);
    if (position.atEntry && outlook.writes.length > 0) budget.label = place;
    if (!position.atEntry || budget.isSpent) await this.retire(stop.pc, budget);
  }

  /** The running statements that this stop ends. Those that can no longer end in view are dropped. */
  private takeFinished(stop: ThreadStop, { frames: [top], threadId }: Snapshot): Running[] {
    const finished: Running[] = [];
    this.running = this.running.filter((running) => {
      const [frame] = running.snapshot.frames;
      const atExit = running.exits.includes(stop.pc);
      if (!frame || !top || running.snapshot.threadId !== threadId) return !atExit || ++running.misses < MOST_MISSES;
      const returned = stop.pc === running.returnAddress && (top.sp ?? 0n) > (frame.sp ?? 0n);
      const ended = atExit && (sameActivation(frame, top) || returned);
      if (ended || isFatal(stop)) finished.push(running);
      const deeper = (top.cfa ?? 0n) < (frame.cfa ?? 0n);
      return !ended && deeper && (!atExit || ++running.misses < MOST_MISSES);
    });
    return finished;
  }

  private report(findings: readonly Finding[], stops: Snapshot[]): void {
    for (const finding of this.analyser.wanted(findings)) {
      const news = this.options.ledger.add(finding);
      if (news) this.options.onFinding?.(news, stops);
      this.found ||= news !== undefined && !isHint(news);
    }
  }

  /** A loop that is heading for the edge of its buffer gets a watchpoint there, and runs freely until then. */
  private async retire(site: bigint, budget: SiteBudget): Promise<void> {
    const address = budget.wakeAt;
    if (address === 0n) return budget.refill();
    this.armed.delete(site);
    if (address === undefined || this.wakers.has(address)) return;
    const [oldest] = this.wakers.keys();
    if (oldest !== undefined && this.wakers.size >= MOST_WAKERS) {
      this.wakers.delete(oldest);
      await this.driver.control.unwatch(oldest);
    }
    if (await this.driver.control.watch({ address, size: 1 }, true)) this.wakers.set(address, site);
  }

  private async wake(address: bigint): Promise<void> {
    const site = this.wakers.get(address);
    this.wakers.delete(address);
    await this.driver.control.unwatch(address);
    if (site === undefined) return;
    this.budgets.get(site)?.refill();
    this.armed.add(site);
  }
}
