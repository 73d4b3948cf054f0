import { DapRunControl } from '../../runner/control/dap-run-control';
import { withProgress } from '../commands/progress';
import { watchMode } from '../workspace/settings';
import type { LiveSession } from './live-session';

/** Runs the program on the user's request, with progress and a way to cancel. */
export function withRunControl<Result>(
  session: LiveSession,
  title: string,
  work: (runControl: DapRunControl, report: (message: string) => void) => Promise<Result>,
): Promise<Result> {
  const openAndRun = async (signal: AbortSignal, report: (message: string) => void): Promise<Result> => {
    const cancel = new AbortController();
    signal.addEventListener('abort', () => cancel.abort());
    const runControl = await DapRunControl.open(session.inspector, cancel.signal, watchMode());
    const run = (): Promise<Result> =>
      work(runControl, report).finally(() => runControl.close().catch(() => undefined));
    return session.relay ? session.relay.whileHidden(() => cancel.abort(), run) : run();
  };
  return session.stopTracker.whileControlled(() => withProgress(title, openAndRun));
}
