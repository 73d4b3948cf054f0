import { once } from 'node:events';
import type { Control, ThreadStop } from '../debugger/backend';
import type { Inspector } from '../debugger/inspector';
import type { Stop } from '../debugger/session-state';
import { withDeadline } from '../debugger/transport';

const FATAL_SIGNAL = /^SIG(SEGV|ABRT|BUS|ILL|FPE|TRAP|SYS)|^EXC_|^Exception/;

export function isFatal(stop: ThreadStop): boolean {
  return FATAL_SIGNAL.test(stop.signal ?? '');
}

/** Runs a paused session from one of Clobberscope's breakpoints to the next. */
export class Driver {
  private planted = new Set<bigint>();

  private constructor(
    private readonly inspector: Inspector,
    readonly control: Control,
    private readonly cancel: AbortSignal,
  ) {}

  static async open(inspector: Inspector, cancel: AbortSignal): Promise<Driver> {
    const { control } = await inspector.backend();
    if (!control) {
      throw new Error(`This needs Python in the debugger, or an adapter that passes GDB/MI through. ${inspector.withoutPython ?? ''}`.trim());
    }
    return new Driver(inspector, control, cancel);
  }

  get stop(): Stop | undefined {
    return this.inspector.session.state.stop;
  }

  /** Leaves breakpoints at exactly these addresses. */
  async plant(addresses: Iterable<bigint>): Promise<void> {
    const wanted = new Set(addresses);
    const add = [...wanted].filter((address) => !this.planted.has(address));
    const remove = [...this.planted].filter((address) => !wanted.has(address));
    if (add.length + remove.length > 0) await this.control.breakpoints(add, remove);
    this.planted = wanted;
  }

  /** Runs to the next stop. Cancelling pauses the program. */
  async resume(): Promise<ThreadStop[] | 'ended' | 'cancelled'> {
    const { state, transport } = this.inspector.session;
    // An editor's own requests would fail, some with a pop-up, if the program ran off under them.
    while (!state.isIdle && state.status === 'paused' && (await withDeadline(once(state, 'idle'), 2000, 'the editor').catch(() => undefined)));
    const threadId = state.stop?.threadId;
    if (state.status === 'ended') return 'ended';
    if (this.cancel.aborted || threadId === undefined) return 'cancelled';
    const done = new AbortController();
    const next = Promise.race([once(state, 'stopped', done), once(state, 'ended', done)]);
    const interrupt = (): void => void transport.request('pause', { threadId }).catch(() => undefined);
    this.cancel.addEventListener('abort', interrupt, done);
    try {
      await Promise.all([transport.request('continue', { threadId }), next]);
    } catch (error) {
      if (!this.hasEnded) throw error;
    } finally {
      done.abort();
    }
    if (!state.stop) return 'ended';
    return this.isCancelled ? 'cancelled' : ((await this.control.stops(state.stop.threadId)) ?? 'ended');
  }

  /** Takes out all that was set, unless the program has gone. */
  async close(): Promise<void> {
    if (this.stop) await this.control.release();
  }

  private get hasEnded(): boolean {
    return this.inspector.session.state.status === 'ended';
  }

  private get isCancelled(): boolean {
    return this.cancel.aborted;
  }
}
