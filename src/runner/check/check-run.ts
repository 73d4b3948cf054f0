import { setImmediate as nextTurn } from 'node:timers/promises';
import { isHint, keyOfFinding, type Finding } from '../../checks/finding';
import type { FindingStore } from '../../checks/finding-store';
import { parserFor } from '../../common/grammars';
import { plural } from '../../common/text';
import type { SnapshotSource } from '../../debugger/capture/snapshot-source';
import { NoPrivateDebuggerError, PrivateDebugger } from '../../debugger/private/private-debugger';
import { PrivateRun } from '../../debugger/private/private-run';
import { abiOf } from '../../layout/abi';
import { Catalogue } from '../../layout/catalogue';
import type { Snapshot, Target } from '../../snapshot/snapshot';
import { readWholeTree } from '../../view/saving';
import { Analyser } from '../analyser';
import { DapRunControl } from '../control/dap-run-control';
import type { RunControl } from '../control/run-control';
import { PipeRunControl } from '../control/pipe-run-control';
import { HeadlessSession } from '../launch/headless';
import type { RunRequest } from '../launch/run-request';
import type { Advice } from './advice';
import { ProgramCheck, type Ending } from './program-check';

export interface RunOptions {
  functions: readonly string[];
  budget: number;
  advice: Advice;
  saves: boolean;
  inChild: boolean;
}

/** How long the program may run on after the first finding. An overwritten loop counter can make it run for ever. */
const GRACE_SECONDS = 10;
const START_SECONDS = 30;

/** One checked run of the program. */
export class CheckRun {
  check: ProgramCheck | undefined;
  /** Why this check killed the program, if it did. */
  cutShort: string | undefined;
  /** The first finding, with the stops that show it. */
  first: { finding: Finding; stops: Snapshot[] } | undefined;
  private kill: () => void = () => undefined;
  private readonly timers: NodeJS.Timeout[] = [];

  constructor(
    private readonly request: RunRequest,
    private readonly findingStore: FindingStore,
    private readonly options: RunOptions,
  ) {
    request.signal?.addEventListener('abort', () => this.kill());
  }

  async run(): Promise<Ending | Error> {
    const { seconds, sources, contracts, isEnabled, onProgress } = this.request;
    const { saves, ...options } = this.options;
    try {
      if (seconds !== undefined)
        this.endAfter(seconds + START_SECONDS, `The program did not start within the timeout of ${seconds} s`);
      const { runControl, snapshots, target, failure } = await this.startPrivately().catch((error: unknown) => {
        if (error instanceof NoPrivateDebuggerError) return this.startWithAdapter();
        throw error;
      });
      const catalogue = saves
        ? new Catalogue(await parserFor('c'), { abi: abiOf(target), libc: target.libc })
        : undefined;
      this.check = new ProgramCheck(runControl, new Analyser(snapshots, sources, contracts, isEnabled), {
        ...{ ...options, findingStore: this.findingStore, leaks: isEnabled('padding-leak'), pauseEarly: false },
        alsoRead: catalogue && ((context) => readWholeTree({ context, catalogue, findings: [], pins: [] })),
        onFinding: (finding, stops) => this.note(finding, stops),
        onProgress: (stops, place) => onProgress?.(`${plural(stops, 'stop')}, at ${place}`),
        onStart: () =>
          seconds !== undefined &&
          this.endAfter(
            seconds,
            `The program was ended by the timeout of ${seconds} s; the rest of its run was not checked`,
          ),
      });
      const ending = await this.check.run();
      return failure?.() ?? ending;
    } catch (error) {
      return error as Error;
    } finally {
      this.timers.forEach(clearTimeout);
      // Two turns of the event loop read what the program left in its pipe.
      await nextTurn();
      await nextTurn();
      this.kill();
    }
  }

  private note(finding: Finding, stops: Snapshot[]): void {
    if (!this.first && this.request.seconds === undefined && !isHint(finding))
      this.endAfter(
        GRACE_SECONDS,
        `The program was ended ${GRACE_SECONDS} s after the first finding; ${this.options.advice.longerRun}`,
      );
    if (!this.first || keyOfFinding(this.first.finding) === keyOfFinding(finding)) this.first = { finding, stops };
  }

  private endAfter(seconds: number, why: string): void {
    const end = (): void => {
      this.cutShort ??= why;
      this.kill();
    };
    this.timers.push(setTimeout(end, seconds * 1000));
  }

  private async startPrivately(): Promise<Started> {
    const { installed, toRun: run, input, watch, onOutput = (): void => undefined } = this.request;
    if (process.platform === 'win32') throw new NoPrivateDebuggerError('A private run needs a POSIX shell.');
    const host = new PrivateDebugger(installed, run.program);
    this.kill = (): void => host.kill();
    host.onOutput = onOutput;
    const snapshots = await PrivateRun.start(host, { ...run, stdin: input ? host.inputFile(input) : run.stdin });
    return {
      runControl: await PipeRunControl.open(snapshots, watch, this.options.inChild),
      snapshots,
      target: snapshots.backend.target,
    };
  }

  /** The fallback when there is no private debugger. It is slower, and checks nothing before `main`. */
  private async startWithAdapter(): Promise<Started> {
    const { installed, toRun: run, input, watch, onOutput = (): void => undefined } = this.request;
    this.kill();
    const session = new HeadlessSession(installed);
    this.kill = (): void => session.kill();
    const stdin = input
      ? session.inputFile(input)
      : (run.stdin ?? (process.platform === 'win32' ? undefined : '/dev/null'));
    const snapshots = await session.start({ ...run, stdin }, onOutput);
    const runControl = await DapRunControl.open(snapshots, new AbortController().signal, watch);
    return {
      runControl,
      snapshots,
      target: (await snapshots.backend()).target,
      failure: () => session.adapter.failure,
    };
  }
}

interface Started {
  runControl: RunControl;
  snapshots: SnapshotSource;
  target: Target;
  failure?: () => Error | undefined;
}
