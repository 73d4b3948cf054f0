import { readFileSync } from 'node:fs';
import type { Control, ThreadStop } from '../../debugger/capture/backend';
import { usesHardware, type WatchMode } from '../../debugger/launch/watch-support';
import type { PrivateRun } from '../../debugger/private/private-run';
import { RunControl } from './run-control';

/** A pause would make some system calls fail with EINTR, so a program that waits in one is left alone. */
function isComputing(processId: number): boolean {
  try {
    return /\) R /.test(readFileSync(`/proc/${processId}/stat`, 'latin1'));
  } catch {
    return process.platform === 'darwin';
  }
}

/** Runs a program in a private debugger, where a stop costs one round trip. */
export class PipeRunControl extends RunControl {
  readonly control: Control;

  private constructor(
    private readonly run: PrivateRun,
    public stop: RunControl['stop'],
    private readonly watch: WatchMode,
  ) {
    super();
    this.control = run.backend.control;
  }

  static async open(run: PrivateRun, watch: WatchMode, followsChild: boolean): Promise<PipeRunControl> {
    await run.prepareCheck(followsChild);
    return new PipeRunControl(run, { threadId: await run.currentThread(), reason: 'entry' }, watch);
  }

  hasWatchpoints(): Promise<boolean> {
    return usesHardware(this.watch, this.run.backend.target);
  }

  async resume(pauseAfter?: number): Promise<ThreadStop[] | 'ended'> {
    const interrupt = (): void => {
      if (!isComputing(this.run.processId)) return;
      clearInterval(timer);
      try {
        process.kill(this.run.processId, 'SIGSTOP');
      } catch {
        // It has just ended.
      }
    };
    const timer = pauseAfter === undefined ? undefined : setInterval(interrupt, pauseAfter);
    const stops = await this.run.advance().finally(() => clearInterval(timer));
    this.stop = stops && { threadId: stops[0]?.thread ?? this.stop?.threadId ?? 0, reason: 'breakpoint' };
    return stops ?? 'ended';
  }
}
