import { tableHead, tableRow } from './figures';

export const duration = (ms) => (ms >= 1000 ? `${(ms / 1000).toFixed(1)} s` : `${ms.toFixed(ms < 100 ? 1 : 0)} ms`);
export const against = (own, other) => `${duration(own)} against ${duration(other)}`;

/** One table of the benchmark: a row for each measure, and a column for each debugger. */
export class BenchTable {
  missed = false;
  private readonly rows = new Map<string, string[]>();

  constructor(
    readonly debuggers: readonly ('gdb' | 'lldb')[],
    private readonly only: RegExp,
  ) {}

  /** Whether `--only` chooses one of these rows. */
  wants(...measures: string[]) {
    return measures.some((it) => this.only.test(it));
  }

  /** Fills the next debugger's cell of a row. */
  record(measure: string, goal: string, met: boolean, text: string) {
    this.missed ||= !met;
    this.rows.set(measure, [...(this.rows.get(measure) ?? [measure, goal]), met ? text : `**missed:** ${text}`]);
  }

  get isEmpty() {
    return this.rows.size === 0;
  }

  get text() {
    const head = tableHead(['Measure', 'Goal', ...this.debuggers.map((it) => it.toUpperCase())]);
    return [head, ...[...this.rows.values()].map(tableRow)].join('\n');
  }
}
