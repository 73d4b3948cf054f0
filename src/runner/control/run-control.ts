import type { Control, ThreadStop } from '../../debugger/capture/backend';

/** Runs a paused program from one of Clobberscope's breakpoints to the next. */
export abstract class RunControl {
  abstract readonly control: Control;
  /** The present stop. Its reason is `pause` when the user asked for it. */
  abstract readonly stop: { threadId: number; reason: string } | undefined;
  private installed = new Set<bigint>();

  abstract hasWatchpoints(): Promise<boolean>;

  /** Runs to the next stop. The program is paused on cancelling, or after `pauseAfter` milliseconds. */
  abstract resume(pauseAfter?: number): Promise<ThreadStop[] | 'ended' | 'cancelled'>;

  /** Leaves breakpoints at exactly these addresses. */
  async setBreakpoints(addresses: Iterable<bigint>): Promise<void> {
    const wanted = new Set(addresses);
    const add = [...wanted].filter((address) => !this.installed.has(address));
    const remove = [...this.installed].filter((address) => !wanted.has(address));
    if (add.length + remove.length > 0) await this.control.breakpoints(add, remove);
    this.installed = wanted;
  }
}
