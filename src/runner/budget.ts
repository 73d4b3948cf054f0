import type { Write } from '../checks/support/write';
import { endOf } from '../snapshot/snapshot';

/** How often one place is checked, while the run as a whole has made fewer than so many stops. */
const ALLOWANCES: [stops: number, hits: number][] = [
  [1500, 32],
  [4000, 8],
  [Infinity, 2],
];
const REFILL = 8;
const MOST_REFILLS = 4;

/** How many more stops a place in the code is worth. */
export class SiteBudget {
  /** Where to blame what was left unchecked. */
  label: string | undefined;
  private spent = 0;
  private refills = 0;
  private extra = 0;
  private last: Write[] = [];
  private wakeAddress: bigint | undefined;

  /** A stop that found no known object to write teaches little. */
  spend(writes: readonly Write[]): void {
    this.spent += writes.length === 0 ? 8 : 1;
    this.extra--;
    this.wakeAddress = writes
      .map((write, index) => nearTheEdge(this.last[index], write))
      .find((it) => it !== undefined);
    this.last = writes.map((write) => ({
      ...write,
      frame: { level: 0, function: '', pc: 0n },
      target: { name: '', address: write.target.address, size: write.target.size },
    }));
  }

  isSpent(totalStops: number): boolean {
    return this.extra <= 0 && this.spent >= (ALLOWANCES.find(([stops]) => totalStops < stops)?.[1] ?? 0);
  }

  /** For a loop that walks towards the edge of its buffer: a byte that it will reach just before. Zero when it is there. */
  get wakeAt(): bigint | undefined {
    return this.refills < MOST_REFILLS ? this.wakeAddress : undefined;
  }

  refill(): void {
    this.refills++;
    this.extra = REFILL;
  }
}

function nearTheEdge(earlier: Write | undefined, { address, width, target }: Write): bigint | undefined {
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
  return rounds > 1n ? lastByte + rounds * stride : 0n;
}
