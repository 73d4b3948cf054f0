import { once } from 'node:events';
import type { SessionState } from '../../debugger/session/session-state';
import { withDeadline } from '../../debugger/session/transport';

/**
 * VS Code asks for a stop's top frame at once, and for the rest of the stack 420 ms later. A resume is safe early in
 * that gap.
 */
const SAFE_MILLISECONDS_AFTER_TOP_FRAME = 200;
const MAX_WAIT_MILLISECONDS = 2000;

/** Delays a resume until the editor has no request pending or due, since that request would fail with a pop-up. */
export class EditorSync {
  constructor(
    private readonly state: SessionState,
    private expectsStack: boolean,
  ) {}

  async untilSafeToResume(): Promise<void> {
    const { state } = this;
    while (state.status === 'paused' && (!state.isIdle || this.isStackDue())) {
      const done = new AbortController();
      const answered = await withDeadline(once(state, 'idle', done), MAX_WAIT_MILLISECONDS, 'the editor').catch(
        () => undefined,
      );
      done.abort();
      if (answered) continue;
      // An editor that does not ask must not cost this wait at every stop.
      if (state.isIdle && state.stackRead.topAt === undefined) this.expectsStack = false;
      return;
    }
  }

  private isStackDue(): boolean {
    const { topAt, rest } = this.state.stackRead;
    return (
      this.expectsStack &&
      !rest &&
      (topAt === undefined || performance.now() - topAt > SAFE_MILLISECONDS_AFTER_TOP_FRAME)
    );
  }
}
