/** First looks at suspect statements, first looks at risky ones, and all other looks. */
export const LOOK_ACCOUNTS = ['suspect', 'first', 'further'] as const;
export type LookAccount = (typeof LOOK_ACCOUNTS)[number];
/** `tested` pays for passes in the probe. */
export type Account = LookAccount | 'tested';

/** Multiples of the budget, and of the program's own running time. Start-up cannot spend what is kept for suspects. */
const CREDIT: Record<Account, { budget: number; ran: number }> = {
  suspect: { budget: 1.2, ran: 0.4 },
  first: { budget: 0.4, ran: 0.25 },
  further: { budget: 0.1, ran: 0.1 },
  tested: { budget: 0.15, ran: 0.15 },
};
/** A small program gets the same looks however slow the machine is. */
const FREE_LOOKS = 400;
/** Any other gets at least these first looks. */
const MIN_LOOKS = { scanned: 180, skimmed: 30 };
/** Sizes of programs, in rows of the line table: a small one, the largest that is scanned at once, and one that gets the budget once. */
const SMALL_ROWS = 1500;
export const MAX_ROWS_AT_ONCE = 5000;
const ROWS_PER_BUDGET = 7500;
/** Of a larger budget, each account gets the same share of the rest. */
const PLAIN_MILLISECONDS = 1000;
const SHARE_OF_REST = 0.5;
/** Looks end by their count where there is no budget, but passes in the probe would not. */
const UNBUDGETED_TESTING = 450;
const AMPLE_MILLISECONDS = 2000;

/** How much longer a check may hold the program up. Credit grows while the program runs, which spreads the looks. */
export class TimeBudget {
  looks = 0;
  private firstLooks = 0;
  private readonly spent: Record<Account, number> = { suspect: 0, first: 0, further: 0, tested: 0 };
  /** The size of the program. */
  rows = 0;
  private ran = 0;

  constructor(private readonly milliseconds: number) {}

  /** Whether the check has so far cost as little as that of a small program. */
  get isFresh(): boolean {
    return (this.looks < FREE_LOOKS && this.rows <= SMALL_ROWS) || !this.isLimited;
  }

  get isLimited(): boolean {
    return this.milliseconds !== Infinity;
  }

  /** Whether there is time to give each line many looks. */
  get isAmple(): boolean {
    return this.isFresh || this.creditOf('further') - this.spent.further > AMPLE_MILLISECONDS;
  }

  /** How long to let the program run before sleeping sites get another turn. */
  get patience(): number {
    return Math.max(100, this.ran / 10);
  }

  affords(account: Account): boolean {
    const least = this.rows > MAX_ROWS_AT_ONCE ? MIN_LOOKS.skimmed : MIN_LOOKS.scanned;
    // The looks that a large program is sure of are kept for new lines.
    if (account === 'tested')
      return (this.isFresh || this.firstLooks >= least) && this.spent.tested < this.creditOf(account);
    return (
      this.isFresh || (account !== 'further' && this.firstLooks < least) || this.spent[account] < this.creditOf(account)
    );
  }

  hasHalfLeft(account: Account): boolean {
    return this.spent[account] < this.creditOf(account) / 2;
  }

  /** Pays for a look. */
  spend(account: Account, milliseconds: number): void {
    this.owe(account, milliseconds);
    this.looks++;
    if (account !== 'further') this.firstLooks++;
  }

  owe(account: Account, milliseconds: number): void {
    const total = this.spent[account] + milliseconds;
    // What the free looks cost on a slow machine is no debt.
    this.spent[account] = this.isFresh ? Math.min(total, this.creditOf(account)) : total;
  }

  /** Of the time between two stops, `testing` went to passes in the probe. */
  noteRun(milliseconds: number, testing = 0): void {
    // Its cost is measured at the quickest pass, and what the others took more must not earn credit.
    this.ran += Math.max(0, milliseconds - 2 * testing);
    this.spent.tested += testing;
  }

  private creditOf(account: Account): number {
    const scale = Math.max(1, this.rows / ROWS_PER_BUDGET);
    const plain = Math.min(this.milliseconds, PLAIN_MILLISECONDS);
    const share = CREDIT[account].budget * plain + SHARE_OF_REST * (this.milliseconds - plain);
    return (
      (account === 'tested' && !this.isLimited ? UNBUDGETED_TESTING : share) * scale + CREDIT[account].ran * this.ran
    );
  }
}
