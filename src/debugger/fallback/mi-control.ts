import { hexAddress } from '../../layout/bytes';
import type { Range } from '../../snapshot/snapshot';
import type { Control, Instruction, ThreadStop } from '../capture/backend';
import { miString, type MiRecord } from '../dialects/dialect';
import type { SessionState } from '../session/session-state';
import { messageOf } from '../session/transport';
import { lineTable, listOf, type MiChannel, type MiPrimitives } from './mi-primitives';
import { integerOf } from './primitives';

const WATCH_SLOTS = 4;

/** Checks and traces on a GDB without Python. It sees no allocations, forks or execs. */
export class MiControl implements Control {
  private readonly breakpointNumbers = new Map<bigint, string>();
  private readonly watchpoints = new Map<bigint, { number: string; hits: number }>();

  constructor(
    private readonly mi: MiChannel,
    private readonly primitives: MiPrimitives,
    private readonly state: SessionState,
  ) {}

  async sourceFiles(): Promise<string[]> {
    const { files } = await this.mi('-file-list-exec-source-files');
    return [...new Set(listOf(files).map((file) => file.fullname ?? ''))].filter((file) => /^(\/|[a-z]:)/i.test(file));
  }

  async locate(file: string, lines: number[]): Promise<bigint[]> {
    const rows = await lineTable(this.mi, file).catch((error: unknown) => {
      // A header that gave no code has no table.
      if (messageOf(error).includes('Unknown source file name')) return [];
      throw error;
    });
    return rows.filter((row) => lines.includes(row.line)).map((row) => row.address);
  }

  async breakpoints(add: bigint[], remove: bigint[]): Promise<void> {
    if (remove.length > 0)
      await this.mi(`-break-delete ${remove.map((it) => this.breakpointNumbers.get(it)).join(' ')}`);
    for (const address of remove) this.breakpointNumbers.delete(address);
    for (const address of add) {
      const { bkpt } = await this.mi(`-break-insert *${hexAddress(address)}`);
      this.breakpointNumbers.set(address, listOf([bkpt].flat())[0]?.number ?? '');
    }
  }

  async watch({ address, size }: Range, reads: boolean): Promise<boolean> {
    const used = (await this.table()).filter((row) => /^(hw|read|acc) /.test(row.type ?? '') && row.enabled === 'y');
    if (used.length >= WATCH_SLOTS) return false;
    await this.addWatchpoint(address, `${reads ? '-a' : ''} ${miString(`*(char (*)[${size}])${hexAddress(address)}`)}`);
    return true;
  }

  /** GDB single-steps for an expression that depends on a register, so no setting has to change. */
  watchByStepping({ address, size }: Range): Promise<void> {
    return this.addWatchpoint(address, miString(`*(char (*)[${size}])(${hexAddress(address)} + 0 * (long)$pc)`));
  }

  async skip(address: bigint, passes: number): Promise<void> {
    await this.mi(`-break-after ${this.breakpointNumbers.get(address)} ${passes}`);
  }

  async symbols(names: readonly string[]): Promise<(bigint | null)[]> {
    const pattern = miString(`^\\(${names.join('\\|')}\\)$`);
    const { symbols } = await this.mi(`-symbol-info-functions --include-nondebug --name ${pattern}`);
    const listed = listOf((symbols as MiRecord | undefined)?.nondebug);
    const addresses = [];
    for (const wanted of names) {
      const address = listed.findLast(({ name }) => name === wanted)?.address;
      addresses.push(address === undefined ? await this.functionWithDebugInfo(wanted) : BigInt(address));
    }
    return addresses;
  }

  async unwatch(address: bigint): Promise<void> {
    const watchpoint = this.watchpoints.get(address);
    this.watchpoints.delete(address);
    if (watchpoint) await this.mi(`-break-delete ${watchpoint.number}`);
  }

  async stops(thread: number): Promise<ThreadStop[] | null> {
    if ((await this.primitives.threadCount()) === 0) return null;
    const [{ pc } = { pc: 0n }] = await this.primitives.frames({ threadId: thread, level: 0 }, 1);
    const table = this.watchpoints.size > 0 ? await this.table() : [];
    const watched: bigint[] = [];
    for (const [address, watchpoint] of this.watchpoints) {
      const hits = Number(table.find((row) => row.number === watchpoint.number)?.times ?? 0);
      if (hits > watchpoint.hits) watched.push(address);
      watchpoint.hits = hits;
    }
    const reason = this.state.stop?.reason ?? '';
    const foreign = reason.includes('breakpoint') && !this.breakpointNumbers.has(pc) && watched.length === 0;
    return [{ thread, pc, watched, foreign, signal: /^SIG/.test(reason) ? reason : undefined }];
  }

  async precedingInstruction(address: bigint): Promise<Instruction | null> {
    const { asm_insns: listed } = await this.mi(`-data-disassemble -a ${hexAddress(address - 1n)} -- 0`);
    const index = listOf(listed).findIndex((it) => BigInt(it.address ?? 0) === address);
    const [before, following] = [listOf(listed)[index - 1], listOf(listed)[index]];
    return before
      ? { address: BigInt(before.address ?? 0), text: before.inst ?? '', following: following?.inst ?? '' }
      : null;
  }

  async registers(threadId: number, names: string[]): Promise<(bigint | null)[]> {
    const values = [];
    for (const name of names)
      values.push((await integerOf(this.primitives, { threadId, level: 0 }, `(unsigned long)$${name}`)) ?? null);
    return values;
  }

  observe(): Promise<void> {
    return Promise.resolve();
  }

  events(): Promise<string[]> {
    return Promise.resolve(['unobserved']);
  }

  async processId(): Promise<number | undefined> {
    const pid = listOf((await this.mi('-list-thread-groups')).groups)[0]?.pid;
    return pid === undefined ? undefined : Number(pid);
  }

  async release(): Promise<void> {
    await this.breakpoints([], [...this.breakpointNumbers.keys()]);
    for (const address of [...this.watchpoints.keys()]) await this.unwatch(address);
  }

  /** GDB lists such a function with no address, and under its name in the debug info, as `__GI___ioctl` for `ioctl`. */
  private async functionWithDebugInfo(name: string): Promise<bigint | null> {
    // Some adapters show an error in a pop-up, so a name is evaluated only if GDB can complete it.
    const { matches } = await this.mi(`-complete ${miString(`print ${name}`)}`);
    if (!Array.isArray(matches) || !matches.includes(`print ${name}`)) return null;
    const { value } = await this.mi(`-data-evaluate-expression ${miString(name)}`);
    const address = typeof value === 'string' ? /^\{[^{}=]*\} (0x[0-9a-f]+) <[\w@.]+>$/.exec(value)?.[1] : undefined;
    return address === undefined ? null : BigInt(address);
  }

  private async addWatchpoint(address: bigint, operands: string): Promise<void> {
    const result = await this.mi(`-break-watch ${operands}`);
    this.watchpoints.set(address, { number: listOf([result.wpt ?? result['hw-awpt']])[0]?.number ?? '', hits: 0 });
  }

  private async table(): Promise<ReturnType<typeof listOf>> {
    const { BreakpointTable } = await this.mi('-break-list');
    return listOf((BreakpointTable as { body?: unknown } | undefined)?.body);
  }
}
