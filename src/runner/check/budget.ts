import type { Write } from '../../writes/write';
import { endOf, type Range } from '../../snapshot/snapshot';
import type { Bound } from '../../snapshot/formula';
import { toJson } from '../../snapshot/schema';

/** How often one place is checked and woken again, while the run as a whole has made fewer than so many stops. */
const ALLOWANCES = [
  { stops: 1000, hits: 32, refills: 4 },
  { stops: 2500, hits: 6, refills: 2 },
];
const LAST_ALLOWANCE = { hits: 2, refills: 1 };
const REFILL = 6;

type Reach = Pick<Write, 'address' | 'width'> & { target: Range };

/** For a loop that walks towards the edge of its buffer: a byte that it will reach just before, and after how many passes. */
export interface Approach {
  address: bigint;
  passes: number;
}

/** How many more stops a place in the code is worth. */
export class SiteBudget {
  private allowance = LAST_ALLOWANCE;
  private spent = 0;
  private refills = 0;
  private extra = 0;
  private tests = 0;
  private test = '';
  private last: Reach[] = [];
  private approach: Approach | undefined;

  constructor(private readonly leastHits: number) {}

  get hasBeenSeen(): boolean {
    return this.spent > 0;
  }

  get isNearEdge(): boolean {
    return this.extra > 0;
  }

  get isSpent(): boolean {
    return this.extra <= 0 && this.spent >= Math.max(this.allowance.hits, this.leastHits);
  }

  get nextLook(): Approach | undefined {
    return this.refills < this.allowance.refills ? this.approach : undefined;
  }

  spend(writes: readonly Write[], totalStops: number): void {
    this.allowance = ALLOWANCES.find(({ stops }) => totalStops < stops) ?? LAST_ALLOWANCE;
    // A stop that found no known object to write teaches little.
    this.spent += writes.length === 0 ? 8 : 1;
    this.extra--;
    this.approach = writes.map((write, index) => nearTheEdge(this.last[index], write)).find((it) => it !== undefined);
    this.last = writes.map(({ address, width, target }) => ({
      address,
      width,
      target: { address: target.address, size: target.size },
    }));
  }

  /** A site that keeps moving to new objects would cost a look at each pass all the same. */
  takesTest(test: Bound[]): boolean {
    const text = toJson(test);
    if (text !== this.test) this.tests++;
    this.test = text;
    return this.tests <= this.allowance.refills;
  }

  refill(): void {
    this.refills++;
    this.extra = REFILL;
  }
}

function nearTheEdge(earlier: Reach | undefined, { address, width, target }: Reach): Approach | undefined {
  if (
    earlier?.address === undefined ||
    address === undefined ||
    !earlier.width ||
    !width ||
    earlier.target.address !== target.address
  )
    return undefined;
  const lastByte = address + BigInt(width - 1);
  const stride = lastByte - (earlier.address + BigInt(earlier.width - 1));
  const room = stride > 0n ? endOf(target) - 1n - lastByte : target.address - address;
  if (stride === 0n || room * stride < 0n) return undefined;
  const rounds = room / stride - 2n;
  return { address: lastByte + rounds * stride, passes: rounds > 1n ? Number(rounds) : 0 };
}
