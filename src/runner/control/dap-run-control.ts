import { once } from 'node:events';
import type { Control, ThreadStop } from '../../debugger/capture/backend';
import type { Inspector } from '../../debugger/capture/inspector';
import { usesHardware, type WatchMode } from '../../debugger/launch/watch-support';
import type { Stop } from '../../debugger/session/session-state';
import { AdapterError } from '../../debugger/session/transport';
import { EditorSync } from './editor-sync';
import { RunControl } from './run-control';

const FATAL_SIGNAL = /^SIG(SEGV|ABRT|BUS|ILL|FPE|TRAP|SYS)|^EXC_|^Exception/;

const RESUME_FAILURE = /^(Cannot insert|Could not insert|Couldn't (write|get|read))/;

export function isFatal(stop: ThreadStop): boolean {
  return FATAL_SIGNAL.test(stop.signal ?? '');
}

/** Resumes and pauses a program through DAP requests. */
export class DapRunControl extends RunControl {
  private readonly editor: EditorSync;
  private readonly run: number;

  private constructor(
    private readonly inspector: Inspector,
    readonly control: Control,
    private readonly cancel: AbortSignal,
    private readonly watch: WatchMode,
  ) {
    super();
    this.run = inspector.session.state.run;
    this.editor = new EditorSync(inspector.session.state, Boolean(inspector.session.inEditor));
  }

  static async open(inspector: Inspector, cancel: AbortSignal, watch: WatchMode = 'auto'): Promise<DapRunControl> {
    const { control } = await inspector.backend();
    if (!control) {
      throw new Error(
        `This needs Python in the debugger, or an adapter that passes GDB/MI through. ${inspector.withoutPython ?? ''}`.trim(),
      );
    }
    inspector.session.state.eventFilter.enable(inspector.session.dialect.isOwnException);
    return new DapRunControl(inspector, control, cancel, watch);
  }

  get stop(): Stop | undefined {
    return this.inspector.session.state.stop;
  }

  /** Changes when the editor replaces its data breakpoints, which on some adapters deletes ours too. */
  get dataBreakpoints(): number {
    return this.inspector.session.state.dataBreakpoints;
  }

  async hasWatchpoints(): Promise<boolean> {
    return usesHardware(this.watch, (await this.inspector.backend()).target);
  }

  async resume(pauseAfter?: number): Promise<ThreadStop[] | 'ended' | 'cancelled'> {
    const { state, transport } = this.inspector.session;
    await this.editor.untilSafeToResume();
    const threadId = state.stop?.threadId;
    if (state.status === 'ended') return this.ending;
    if (this.isCancelled() || threadId === undefined) return 'cancelled';
    const done = new AbortController();
    const next = Promise.race([once(state, 'stopped', done), once(state, 'ended', done)]);
    // When GDB fails to resume, it says so in its log and sends no event.
    let onOutput: (body: { category?: string; output: string }) => void = () => undefined;
    const stuck = new Promise<never>((_, reject) => {
      onOutput = ({ category, output }): void => {
        if (category === 'log' && RESUME_FAILURE.test(output))
          reject(new AdapterError(`The debugger could not resume the program: ${output.trim()}`));
      };
    });
    state.on('output', onOutput);
    const interrupt = (): void => void transport.request('pause', { threadId }).catch(() => undefined);
    this.cancel.addEventListener('abort', interrupt, done);
    const timer = pauseAfter === undefined ? undefined : setTimeout(interrupt, pauseAfter);
    try {
      await Promise.all([transport.request('continue', { threadId }), Promise.race([next, stuck])]);
    } catch (error) {
      if (!this.hasEnded && !state.stopRequested) throw error;
    } finally {
      clearTimeout(timer);
      state.off('output', onOutput);
      done.abort();
    }
    if (!state.stop) return this.ending;
    // Cortex-Debug reports it as a stop, which would be resumed from for ever.
    if (state.stop.reason === 'continue failed')
      throw new AdapterError('The debugger could not resume the program. The target may have run out of breakpoints.');
    return this.isCancelled() ? 'cancelled' : ((await this.control.stops(state.stop.threadId)) ?? 'ended');
  }

  /** Removes our breakpoints and watchpoints, unless the program has ended, and stops filtering events. */
  async close(): Promise<void> {
    try {
      if (this.stop) await this.control.release();
    } finally {
      this.inspector.session.state.eventFilter.disable();
    }
  }

  private get hasEnded(): boolean {
    return this.inspector.session.state.status === 'ended';
  }

  /** A session also ends when the user stops it or its adapter dies, and then the program has not run to its end. */
  private get ending(): 'ended' | 'cancelled' {
    return this.inspector.session.state.programEnded ? 'ended' : 'cancelled';
  }

  /** After a restart, the program that is paused is not the one that was resumed. */
  private isCancelled(): boolean {
    const { run, stopRequested } = this.inspector.session.state;
    return this.cancel.aborted || stopRequested || run !== this.run;
  }
}
