import type { Write } from '../../writes/write';
import type { Driver } from '../drive/driver';
import { SiteBudget } from './budget';

/** One debug register is left for the user. */
const MOST_WAKERS = 3;
/** Without watchpoints, each pass on the way to the edge costs the debugger a stop. */
const MOST_SKIPPED_PASSES = 120_000;

/** The places where a check is still to stop. */
export class ArmedSites {
  readonly addresses = new Set<bigint>();
  private readonly budgets = new Map<bigint, SiteBudget>();
  /** A watched byte, and the site that it re-arms. */
  private readonly wakers = new Map<bigint, bigint>();

  private passesLeft = MOST_SKIPPED_PASSES;

  constructor(private readonly driver: Driver) {}

  /** The lines that have run out of checks. */
  get spent(): string[] {
    return [
      ...new Set(
        [...this.budgets].flatMap(([address, { label }]) => (label && !this.addresses.has(address) ? [label] : [])),
      ),
    ];
  }

  /** A site that has been retired stays so. */
  add(addresses: readonly bigint[]): void {
    for (const address of addresses.filter((it) => !this.budgets.has(it))) {
      this.budgets.set(address, new SiteBudget());
      this.addresses.add(address);
    }
  }

  /** Counts a check. A loop that is heading for the edge of its buffer gets a watchpoint there, and runs freely until then. */
  async charge(site: bigint, label: string, writes: readonly Write[], totalStops: number): Promise<void> {
    const budget = this.budgets.get(site);
    budget?.spend(writes, totalStops);
    if (budget && writes.length > 0) budget.label = label;
    if (!budget?.isSpent) return;
    const { address, passes } = budget.nextLook ?? {};
    if (passes === 0) return budget.refill();
    this.addresses.delete(site);
    if (address === undefined || passes === undefined || this.wakers.has(address)) return;
    if (!(await this.driver.hasWatchpoints())) return this.countDown(site, passes);
    const [oldest] = this.wakers.keys();
    if (oldest !== undefined && this.wakers.size >= MOST_WAKERS) await this.unwatch(oldest);
    if (await this.driver.control.watch({ address, size: 1 }, true)) this.wakers.set(address, site);
  }

  async wake(address: bigint): Promise<void> {
    const site = this.wakers.get(address);
    await this.unwatch(address);
    if (site !== undefined) this.rearm(site);
  }

  private async countDown(site: bigint, passes: number): Promise<void> {
    if (passes > this.passesLeft) return;
    this.passesLeft -= passes;
    this.rearm(site);
    await this.driver.control.skip(site, passes);
  }

  private rearm(site: bigint): void {
    this.budgets.get(site)?.refill();
    this.addresses.add(site);
  }

  private unwatch(address: bigint): Promise<void> {
    this.wakers.delete(address);
    return this.driver.control.unwatch(address);
  }
}
