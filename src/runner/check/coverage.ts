import type { Conclusion } from '../../checks/conclusion';
import type { PlannedSite } from './check-plan';

/** Counts of the statements that write through a pointer, an index or a call, by how fully they were checked. */
export type Coverage = Record<'provedSafe' | 'everyPass' | 'sampled' | 'passedOver' | 'neverReached', number>;

type Category = keyof Coverage | 'unwatchable';

/**
 * Records how fully each statement was checked. Statements are keyed by `file:line`, since a template or an inlined
 * function has several addresses for one.
 */
export class CoverageLog {
  private readonly unproved = new Map<string, boolean>();
  /**
   * The statements at each address. Optimised code may start several at one, and a stop there judges the last in the
   * list.
   */
  private readonly labels = new Map<bigint, string[]>();
  private readonly judged = new Set<string>();
  private readonly breakpointRemoved = new Set<string>();
  /** Statements that have an address to break at, which optimised ones may lack. */
  private readonly watchable = new Set<string>();

  add({ label, risk, addresses }: PlannedSite): void {
    if (label === undefined) return;
    this.unproved.set(label, risk !== 'safe' || Boolean(this.unproved.get(label)));
    for (const address of addresses) this.labels.set(address, [...this.labelsAt(address), label]);
    if (addresses.length > 0) this.watchable.add(label);
  }

  /** Records which statement starts at this address, and adds it if the address is new. */
  name(address: bigint, label: string): void {
    const known = this.labelsAt(address);
    if (known.length === 0) this.add({ label, risk: 'risky', addresses: [address], findings: [] });
    else if (known.includes(label)) this.labels.set(address, [...known.filter((it) => it !== label), label]);
  }

  noteChecked(address: bigint): void {
    this.noteReached(address);
    this.judged.add(this.labelsAt(address).at(-1) ?? '');
  }

  /** Later passes of the statements at this address may go unseen. */
  noteBreakpointRemoved(address: bigint): void {
    for (const label of this.labelsAt(address)) this.breakpointRemoved.add(label);
  }

  /** The program reached this address, so its statements must not be counted as never reached. */
  noteReached(address: bigint): void {
    for (const label of this.labelsAt(address)) this.watchable.delete(label);
  }

  /** Adds what another run of the program saw, whose addresses may differ. */
  merge(other: CoverageLog): void {
    for (const [label, unproved] of other.unproved) {
      const isNew = !this.unproved.has(label);
      if (isNew) this.unproved.set(label, unproved);
      if (isNew && other.watchable.has(label)) this.watchable.add(label);
      if (other.judged.has(label)) this.judged.add(label);
      if (other.breakpointRemoved.has(label)) this.breakpointRemoved.add(label);
    }
  }

  sawEveryPass(label: string | undefined): boolean {
    return label !== undefined && this.categoryOf(label) === 'everyPass';
  }

  labelsOf(wanted: Category): string[] {
    return [...this.unproved.keys()].filter((label) => this.categoryOf(label) === wanted);
  }

  get counts(): Coverage {
    const counts = { provedSafe: 0, everyPass: 0, sampled: 0, passedOver: 0, neverReached: 0 };
    for (const label of this.unproved.keys()) {
      const category = this.categoryOf(label);
      if (category !== 'unwatchable') counts[category]++;
    }
    return counts;
  }

  private labelsAt(address: bigint): string[] {
    return this.labels.get(address) ?? [];
  }

  private categoryOf(label: string): Category {
    if (!this.unproved.get(label)) return 'provedSafe';
    if (this.judged.has(label)) return this.breakpointRemoved.has(label) ? 'sampled' : 'everyPass';
    if (!this.watchable.has(label)) return 'unwatchable';
    return this.breakpointRemoved.has(label) ? 'passedOver' : 'neverReached';
  }
}

export function coverageText(
  { provedSafe, everyPass, sampled, passedOver, neverReached }: Coverage,
  { outcome, complete }: Conclusion,
): string {
  const parts: [number, string][] = [
    [provedSafe, 'proved safe'],
    [everyPass, 'checked on every pass'],
    [sampled, 'sampled'],
    [passedOver, 'not checked for lack of time'],
    [neverReached, complete ? 'never reached' : 'not reached'],
  ];
  const told = parts.filter(([count]) => count > 0).map(([count, words]) => `${count.toLocaleString('en')} ${words}`);
  return (
    told.join(', ') ||
    (outcome === 'nothing-to-check'
      ? 'none that the compiler kept writes through a pointer, an index or a call'
      : 'none counted')
  );
}
