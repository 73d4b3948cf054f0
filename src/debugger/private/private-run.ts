import type { Needs } from '../../snapshot/reader';
import { addEntries } from '../../snapshot/schema';
import { emptyProgramFacts, type ProgramFacts, type Range, type Snapshot } from '../../snapshot/snapshot';
import type { FrameRef, ThreadStop } from '../capture/backend';
import { PythonBackend } from '../capture/python-backend';
import { captureThrough, fillThrough, forgetAbsences, type SnapshotSource } from '../capture/snapshot-source';
import type { ProgramToRun } from '../launch/launch';
import { StorePatcher, type PatchCache, type PatchHost } from '../patching/store-patcher';
import { storesTrappingAt } from '../patching/trapping-store';
import type { MarkState, MarkTuning, Recording, RecordPlan, RunEvent } from '../protocol/run-messages';
import { AddressSpace } from './address-space';
import type { PrivateDebugger } from './private-debugger';

/** So many frames are read at a stop, since a pointer may have come from far up the stack. */
const FRAME_DEPTH = 16;
/** The dynamic loader calls these for debuggers whenever its list of libraries changes. */
const LOADER_HOOKS = ['_dl_debug_state', 'lldb_image_notifier'];
const LIBRARY_MARK = 'library';

const INPUT_MARK = 'input';
/** So many calls of `read` are checked for standard input. A program that reads its terminal does so early. */
const MAX_READS = 200;
const FIRST_ARGUMENTS: Partial<Record<string, string>> = { x86_64: 'rdi', aarch64: 'x0', arm: 'r0' };

const FORK_MARK = 'fork';
const FORKS = ['fork', '_Fork', 'vfork', 'posix_spawn', 'posix_spawnp'];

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
      await PythonBackend.over(host, (entries) => addEntries(program, entries)),
      program,
    );
  }

  /** As the address space is now. */
  addressSpace(): AddressSpace {
    return new AddressSpace(this.processId);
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
      const event = await this.backend.call('resume', {});
      if (event.kind === 'decode') {
        await this.backend.call('storeOperands', {
          pc: event.pc,
          operands: storesTrappingAt(event.code, event.position),
        });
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
      const onward = event.signal === 'SIGTRAP' ? this.patcher.resumeAddress(event.pc) : undefined;
      const pc = onward ?? this.patcher.originOf(event.pc);
      if (pc !== undefined)
        await this.backend.call('movePc', { thread: event.thread, pc, lasting: onward !== undefined });
      if (onward === undefined) return { ...event, pc: pc ?? event.pc };
    }
  }

  prepareCheck(followsChild: boolean): Promise<void> {
    return this.backend.call('prepareCheck', { followsChild });
  }

  /** For a check, which sets breakpoints of its own. Undefined when the program has ended. */
  async advance(): Promise<ThreadStop[] | undefined> {
    const next = await this.backend.call('advance', {});
    this.processId = next?.processId ?? this.processId;
    return next?.stops;
  }

  async followLibraries(): Promise<void> {
    await this.mark(LIBRARY_MARK, await this.symbols(LOADER_HOOKS), { leastScore: 0 });
  }

  /** Makes `resume` fail if the program reads its input, which was typed and cannot be given again. */
  async refuseInput(): Promise<void> {
    if (FIRST_ARGUMENTS[this.backend.target.arch])
      await this.mark(INPUT_MARK, await this.symbols(['read']), { leastScore: 0 });
  }

  /** Makes `resume` fail if the program forks, for a session that follows the child. */
  async refuseFork(): Promise<void> {
    await this.mark(FORK_MARK, await this.symbols(FORKS), { leastScore: 0 });
  }

  async symbols(names: readonly string[]): Promise<bigint[]> {
    return (await this.backend.control.symbols(names)).flatMap((address) => address ?? []);
  }

  /** Counts the passes of some addresses, in place of any that had this name. */
  async mark(name: string, addresses: readonly bigint[], tuning: MarkTuning = {}): Promise<void> {
    await this.backend.call('mark', { name, addresses: [...new Set(addresses)] });
    await this.tune(name, tuning);
  }

  tune(name: string, tuning: MarkTuning): Promise<void> {
    return this.backend.call('tuneMark', { name, ...tuning });
  }

  markState(name: string): Promise<MarkState> {
    return this.backend.call('markState', { name });
  }

  record(plan: RecordPlan): Promise<void> {
    return this.backend.call('record', { plan });
  }

  /** How many more of one stack's writes to pause at, and whether to go on pausing at all. */
  judgeMore(stack: number, passes: number, others: boolean): Promise<void> {
    return this.backend.call('judgeMore', { stack, passes, others });
  }

  recording(): Promise<Recording> {
    return this.backend.call('recording', {});
  }

  currentThread(): Promise<number> {
    return this.backend.call('currentThread', {});
  }

  functionStart(address: bigint): Promise<bigint> {
    return this.backend.call('functionStart', { address });
  }

  /** The first of glibc's chunk headers that makes no sense, and the two before it. */
  suspectHeaders(): Promise<bigint[]> {
    return this.backend.call('lastHeaders', {});
  }

  /** The first few aligned places in these ranges that hold a pointer's value. */
  search(value: bigint, ranges: readonly Range[]): Promise<bigint[]> {
    return this.backend.call('search', { value, ranges });
  }

  patch(cache: PatchCache): StorePatcher {
    const host: PatchHost = {
      systemCall: (number, args) => this.backend.call('systemCall', { number, arguments: args }),
      addTrampolines: (range) => this.backend.call('addTrampolines', range),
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
}
