/** A first look at a risky statement is worth the most, so it has an account of its own, and a larger one. */
export type Account = 'first' | 'further';

/** Multiples of the budget, and of the program's own running time. */
const CREDIT: Record<Account, { budget: number; ran: number }> = {
  first: { budget: 6, ran: 1 },
  further: { budget: 1, ran: 0.5 },
};
/** A small program gets the same looks however slow the machine is. */
const FREE_LOOKS = 250;

/** How much longer a check may hold the program up. Credit grows while the program runs, which spreads the looks. */
export class TimeBudget {
  looks = 0;
  private readonly spent: Record<Account, number> = { first: 0, further: 0 };
  private ran = 0;

  constructor(private readonly milliseconds: number) {}

  /** Whether the check has so far cost as little as that of a small program. */
  get isFresh(): boolean {
    return this.looks < FREE_LOOKS || this.milliseconds === Infinity;
  }

  /** How long to let the program run before sleeping sites get another turn. */
  get patience(): number {
    return Math.max(100, this.ran / 10);
  }

  affords(account: Account): boolean {
    return this.isFresh || this.spent[account] < this.creditOf(account);
  }

  spend(account: Account, milliseconds: number): void {
    const total = this.spent[account] + milliseconds;
    // What the free looks cost on a slow machine is no debt.
    this.spent[account] = this.isFresh ? Math.min(total, this.creditOf(account)) : total;
    this.looks++;
  }

  noteRun(milliseconds: number): void {
    this.ran += milliseconds;
  }

  private creditOf(account: Account): number {
    return CREDIT[account].budget * this.milliseconds + CREDIT[account].ran * this.ran;
  }
}
