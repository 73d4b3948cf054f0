import { worst, type Risk } from '../../checks/scan/site-risk';
import type { Bound } from '../../snapshot/formula';
import { mayEndInSlack, type Write } from '../../writes/write';
import type { RunControl } from '../control/run-control';
import { SiteBudget } from './budget';
import type { PlannedSite } from './check-plan';
import { CoverageLog } from './coverage';
import { LOOK_ACCOUNTS, type Account, type LookAccount, type TimeBudget } from './time-budget';

/** One debug register is left for the user. */
const MAX_WAKERS = 3;
/** Without watchpoints, each pass on the way to the edge costs the debugger a stop. */
const MAX_SKIPPED_PASSES = 120_000;

/** The limit on skipped passes once the time budget is short. */
const FEW_SKIPPED_PASSES = 100;
const WOKEN_AT_ONCE = 40;
const SUSPECT_HITS = 4;
const ALLOCATIONS_AWAITED = 40;
/** The rough cost of the debugger's stops at that many allocations. */
const ALLOCATIONS_MILLISECONDS = 60;

/** The statements that have a breakpoint now, and those that wait for one because the time budget is short. */
export class ArmedSites {
  readonly addresses = new Set<bigint>();
  readonly coverage = new CoverageLog();
  private readonly budgets = new Map<bigint, SiteBudget>();
  private readonly favoured = new Set<bigint>();
  private readonly highPriority = new Set<bigint>();
  private readonly risks = new Map<bigint, Risk>();
  /** Sites that wait for another turn, the longest waiting first. */
  private readonly sleepers: Record<LookAccount, bigint[]> = { suspect: [], first: [], further: [] };
  /** A watched byte, and the site that it re-arms. */
  private readonly wakers = new Map<bigint, bigint>();
  /** Sites whose passes the probe tests by itself. */
  private readonly tested = new Set<bigint>();
  private passesLeft = MAX_SKIPPED_PASSES;

  constructor(
    private readonly runControl: RunControl,
    private readonly time: TimeBudget,
  ) {}

  get hasSleepers(): boolean {
    return LOOK_ACCOUNTS.some((it) => this.sleepers[it].length > 0);
  }

  get mayTest(): boolean {
    return this.affords('tested');
  }

  /** Checking a statement for the first time has priority over checking further passes of another. */
  private affords(account: Account): boolean {
    const givesWay =
      /^(further|tested)$/.test(account) && this.sleepers.suspect.length + this.sleepers.first.length > 0;
    return !givesWay && this.time.affords(account) && (account !== 'tested' || this.time.affords('further'));
  }

  plan(sites: readonly PlannedSite[]): void {
    for (const site of sites) {
      this.coverage.add(site);
      for (const it of site.addresses) this.risks.set(it, worst([site.risk, this.risks.get(it) ?? 'safe']));
      if (site.highPriority) for (const it of site.addresses) this.highPriority.add(it);
      if (site.risk !== 'safe') this.add(site.addresses);
    }
  }

  /** A statement whose breakpoint was removed is not added again. */
  add(addresses: readonly bigint[]): void {
    for (const address of addresses.filter((it) => !this.budgets.has(it))) {
      this.budgets.set(address, new SiteBudget(this.risks.get(address) === 'suspect' ? SUSPECT_HITS : 0));
      this.addresses.add(address);
    }
  }

  accountOf(site: bigint): Account {
    const risk = this.risks.get(site);
    const budget = this.budgets.get(site);
    // A library's first call often writes a header, and only its later ones fill the buffer.
    if (risk === 'suspect')
      return !budget?.hasBeenSeen || (!budget.isSpent && this.time.hasHalfLeft('suspect')) ? 'suspect' : 'further';
    return risk === 'routine' || budget?.hasBeenSeen ? 'further' : 'first';
  }

  /**
   * Removes the breakpoints that the time budget cannot afford, but for high-priority statements and loops near a
   * buffer's end.
   */
  restWhatIsDear(): void {
    if (!this.affords('tested')) for (const site of [...this.tested]) this.retire(site, this.sleepers.further);
    for (const account of LOOK_ACCOUNTS) {
      if (this.affords(account)) continue;
      const dear = [...this.addresses].filter(
        (site) =>
          this.accountOf(site) === account &&
          ![this.favoured, this.highPriority, this.tested].some((it) => it.has(site)),
      );
      for (const site of dear) this.retire(site, this.sleepers[account]);
    }
  }

  /** The milliseconds that the probe has spent on passes since the last call. */
  async testingTime(): Promise<number> {
    return (this.tested.size > 0 ? await this.runControl.control.testingTime?.() : undefined) ?? 0;
  }

  /** The probe must pause at the exit of a running statement, even where it would otherwise test the pass by itself. */
  async pauseAlwaysAt(exits: readonly bigint[]): Promise<void> {
    for (const site of exits.filter((it) => this.tested.has(it))) await this.setTest(site, null);
  }

  /** Gives some of the waiting statements their breakpoints back. */
  takeTurns(): void {
    for (const account of LOOK_ACCOUNTS) {
      const due = this.sleepers[account].splice(0, this.affords(account) ? WOKEN_AT_ONCE : 0);
      for (const site of due) this.addresses.add(site);
    }
  }

  /**
   * Counts a stop. A loop that is heading for the end of its buffer gets a watchpoint there, and runs freely until
   * then.
   */
  async charge(site: bigint, writes: readonly Write[], test?: Bound[]): Promise<void> {
    const budget = this.budgets.get(site);
    const lacksSize = !budget?.hasBeenSeen && this.risks.get(site) !== 'routine' && writes.some(mayEndInSlack);
    this.coverage.noteChecked(site);
    this.favoured.delete(site);
    if (lacksSize) await this.awaitAllocation(site);
    budget?.spend(writes, this.time.isAmple || this.highPriority.has(site) ? this.time.looks : Infinity);
    if (budget?.isNearEdge) this.favoured.add(site);
    if (!budget?.isSpent) return;
    // Where the probe tests passes by itself, two stops are not consecutive passes, so they give no stride.
    const { address, passes } =
      (this.time.affords('first') && !this.tested.has(site) ? budget.nextLook : undefined) ?? {};
    const mayTest = passes === undefined && test && budget.takesTest(test);
    if (mayTest && (await this.setTest(site, test))) return;
    if (this.tested.has(site)) await this.setTest(site, null);
    if (passes === 0) return this.rearm(site);
    const canWatch = address !== undefined && passes !== undefined && !this.wakers.has(address);
    const hardware = canWatch && (await this.runControl.hasWatchpoints());
    const counts = canWatch && !hardware && passes <= (this.time.isAmple ? this.passesLeft : FEW_SKIPPED_PASSES);
    this.retire(site, counts ? [] : this.sleepers.further);
    if (counts) return this.countDown(site, passes);
    if (!hardware) return;
    const [oldest] = this.wakers.keys();
    if (oldest !== undefined && this.wakers.size >= MAX_WAKERS) await this.unwatch(oldest);
    if (await this.runControl.control.watch({ address, size: 1 }, true)) this.wakers.set(address, site);
  }

  /**
   * Tracks the next few allocations, to learn the exact size of the block that the statement's next pass is likely to
   * write.
   */
  private async awaitAllocation(site: bigint): Promise<void> {
    if (!this.time.isLimited || !this.affords('suspect')) return;
    this.time.owe('suspect', ALLOCATIONS_MILLISECONDS);
    this.favoured.add(site);
    await this.runControl.control.observeAllocations?.(ALLOCATIONS_AWAITED);
  }

  private async setTest(site: bigint, bounds: Bound[] | null): Promise<boolean> {
    const isSet = await this.runControl.control.testPasses?.(site, bounds, this.runControl.stop?.threadId ?? 0);
    if (isSet) this.tested.add(site);
    else this.tested.delete(site);
    return Boolean(isSet);
  }

  private retire(site: bigint, queue: bigint[]): void {
    this.addresses.delete(site);
    this.highPriority.delete(site);
    this.tested.delete(site);
    this.coverage.noteBreakpointRemoved(site);
    queue.push(site);
  }

  async wake(address: bigint): Promise<void> {
    const site = this.wakers.get(address);
    await this.unwatch(address);
    if (site !== undefined) this.rearm(site);
  }

  private async countDown(site: bigint, passes: number): Promise<void> {
    this.passesLeft -= passes;
    this.rearm(site);
    await this.runControl.control.skip(site, passes);
  }

  private rearm(site: bigint): void {
    this.budgets.get(site)?.refill();
    this.addresses.add(site);
    this.favoured.add(site);
  }

  private unwatch(address: bigint): Promise<void> {
    this.wakers.delete(address);
    return this.runControl.control.unwatch(address);
  }
}
