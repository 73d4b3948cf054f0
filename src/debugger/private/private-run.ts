import { z } from 'zod';
import type { Needs } from '../../snapshot/reader';
import * as schema from '../../snapshot/schema';
import { addEntries } from '../../snapshot/schema';
import { emptyProgramFacts, type ProgramFacts, type Range, type Snapshot } from '../../snapshot/snapshot';
import type { FrameRef, ThreadStop } from '../capture/backend';
import { PythonBackend, threadStops } from '../capture/python-backend';
import { captureThrough, fillThrough, forgetAbsences, type SnapshotSource } from '../capture/snapshot-source';
import type { ProgramToRun } from '../launch/launch';
import { StorePatcher, type PatchCache, type PatchHost } from '../patching/store-patcher';
import { storesTrappingAt } from '../patching/trapping-store';
import { Landmarks } from './address-space';
import type { PrivateDebugger } from './private-debugger';
import {
  decodeRequest,
  markState,
  recording,
  runEvent,
  type MarkState,
  type MarkTuning,
  type Recording,
  type RecordPlan,
  type RunEvent,
} from './run-messages';

/** A pointer may have come from far up the stack. */
const FRAME_DEPTH = 16;
/** Where the loader tells debuggers of each change to its list. */
const LOADER_HOOKS = ['_dl_debug_state', 'lldb_image_notifier'];
const LIBRARY_MARK = 'library';

const INPUT_MARK = 'input';
/** A program that reads from its terminal does so early. */
const MAX_READS = 200;
const FIRST_ARGUMENTS: Partial<Record<string, string>> = { x86_64: 'rdi', aarch64: 'x0', arm: 'r0' };

const FORK_MARK = 'fork';
const FORKS = ['fork', '_Fork', 'vfork', 'posix_spawn', 'posix_spawnp'];

const resumed = z.discriminatedUnion('kind', [...runEvent.options, decodeRequest]);
const advanced = z.object({ stops: threadStops, processId: z.number() }).nullable();

/** What the program does cannot be repeated in private. */
export class NoPrivateRunError extends Error {}

/** One run of the program, from its entry point. */
export class PrivateRun implements SnapshotSource {
  private patcher: StorePatcher | undefined;

  private constructor(
    public processId: number,
    readonly backend: PythonBackend,
    private readonly program: ProgramFacts,
  ) {}

  static async start(
    host: PrivateDebugger,
    toRun: ProgramToRun,
    types: ProgramFacts['type'] = new Map(),
  ): Promise<PrivateRun> {
    const processId = await host.launch(toRun);
    const program = { ...emptyProgramFacts(), type: types };
    return new PrivateRun(
      processId,
      await PythonBackend.over(host.ask, (entries) => addEntries(program, entries)),
      program,
    );
  }

  /** As the address space is now. */
  landmarks(): Landmarks {
    return new Landmarks(this.processId);
  }

  capture(at: FrameRef): Promise<Snapshot> {
    return captureThrough(this.backend, this.program, at, FRAME_DEPTH);
  }

  fill(snapshot: Snapshot, needs: Needs): Promise<void> {
    return fillThrough(this.backend, snapshot, needs);
  }

  /** Calls `onLibrary` whenever a library has been loaded, before its code runs. */
  async resume(onLibrary?: () => Promise<void>): Promise<RunEvent> {
    for (;;) {
      const event = await this.backend.call('resume', {}, resumed);
      if (event.kind === 'decode') {
        await this.tell('storeOperands', { pc: event.pc, operands: storesTrappingAt(event.code, event.position) });
        continue;
      }
      if (event.kind === 'mark' && event.name === LIBRARY_MARK) {
        forgetAbsences(this.program);
        await onLibrary?.();
        continue;
      }
      if (event.kind === 'mark' && event.name === INPUT_MARK) {
        await this.assertNoInput(event);
        continue;
      }
      if (event.kind === 'mark' && event.name === FORK_MARK)
        throw new NoPrivateRunError(
          'it forks, and follow-fork-mode is set to the child, which a second run cannot follow',
        );
      if (event.kind !== 'signal' || !this.patcher) return event;
      const onward = event.signal === 'SIGTRAP' ? this.patcher.wayPast(event.pc) : undefined;
      const pc = onward ?? this.patcher.originOf(event.pc);
      if (pc !== undefined) await this.tell('movePc', { thread: event.thread, pc, lasting: onward !== undefined });
      if (onward === undefined) return { ...event, pc: pc ?? event.pc };
    }
  }

  prepareCheck(followsChild: boolean): Promise<void> {
    return this.tell('prepareCheck', { followsChild });
  }

  /** For a check, which plants breakpoints of its own. Undefined when the program has ended. */
  async advance(): Promise<ThreadStop[] | undefined> {
    const next = await this.backend.call('advance', {}, advanced);
    this.processId = next?.processId ?? this.processId;
    return next?.stops;
  }

  async followLibraries(): Promise<void> {
    await this.mark(LIBRARY_MARK, await this.symbols(LOADER_HOOKS), { leastScore: 0 });
  }

  /** For a program whose input was typed, and so cannot be given to it again. */
  async refuseInput(): Promise<void> {
    if (FIRST_ARGUMENTS[this.backend.target.arch])
      await this.mark(INPUT_MARK, await this.symbols(['read']), { leastScore: 0 });
  }

  /** For a session that goes with the child, whose memory is not the parent's. */
  async refuseFork(): Promise<void> {
    await this.mark(FORK_MARK, await this.symbols(FORKS), { leastScore: 0 });
  }

  async symbols(names: readonly string[]): Promise<bigint[]> {
    return (await this.backend.control.symbols(names)).flatMap((address) => address ?? []);
  }

  /** Counts the passes of some addresses, in place of any that had this name. */
  async mark(name: string, addresses: readonly bigint[], tuning: MarkTuning = {}): Promise<void> {
    await this.tell('mark', { name, addresses: [...new Set(addresses)] });
    await this.tune(name, tuning);
  }

  tune(name: string, tuning: MarkTuning): Promise<void> {
    return this.tell('tuneMark', { name, ...tuning });
  }

  markState(name: string): Promise<MarkState> {
    return this.backend.call('markState', { name }, markState);
  }

  record(plan: RecordPlan): Promise<void> {
    return this.tell('record', { plan });
  }

  /** How many more of a site's writes to pause at, and whether to go on pausing at all. */
  judgeMore(site: number, passes: number, others: boolean): Promise<void> {
    return this.tell('judgeMore', { site, passes, others });
  }

  recording(): Promise<Recording> {
    return this.backend.call('recording', {}, recording);
  }

  currentThread(): Promise<number> {
    return this.backend.call('currentThread', {}, z.number());
  }

  functionStart(address: bigint): Promise<bigint> {
    return this.backend.call('functionStart', { address }, schema.address);
  }

  /** The first of glibc's chunk headers that makes no sense, and the two before it. */
  suspectHeaders(): Promise<bigint[]> {
    return this.backend.call('lastHeaders', {}, z.array(schema.address));
  }

  /** The first few aligned places in these ranges that hold a pointer's value. */
  search(value: bigint, ranges: readonly Range[]): Promise<bigint[]> {
    return this.backend.call('search', { value, ranges }, z.array(schema.address));
  }

  patch(cache: PatchCache): StorePatcher {
    const host: PatchHost = {
      systemCall: (number, args) => this.backend.call('systemCall', { number, arguments: args }, schema.address),
      addTrampolines: (range) => this.tell('addTrampolines', range),
    };
    return (this.patcher ??= new StorePatcher(this.processId, host, cache));
  }

  close(): void {
    this.patcher?.close();
    this.patcher = undefined;
  }

  private async assertNoInput({ thread, pass }: { thread: number; pass: number }): Promise<void> {
    const [file] = await this.backend.control.registers(thread, [FIRST_ARGUMENTS[this.backend.target.arch] ?? '']);
    if (BigInt.asIntN(32, file ?? -1n) === 0n) throw new NoPrivateRunError('it reads its input from a terminal');
    if (pass >= MAX_READS) await this.mark(INPUT_MARK, []);
  }

  private async tell(op: string, args: object): Promise<void> {
    await this.backend.call(op, args, z.unknown());
  }
}
