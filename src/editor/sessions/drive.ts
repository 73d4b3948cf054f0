import { Driver } from '../../runner/drive/driver';
import { withProgress } from '../commands/progress';
import { watchMode } from '../workspace/settings';
import type { LiveSession } from './live-session';

/** Runs the program on the user's request, with progress and a way to cancel. */
export function drive<Result>(
  session: LiveSession,
  title: string,
  work: (driver: Driver, report: (message: string) => void) => Promise<Result>,
): Promise<Result> {
  const withDriver = async (signal: AbortSignal, report: (message: string) => void): Promise<Result> => {
    const cancel = new AbortController();
    signal.addEventListener('abort', () => cancel.abort());
    const driver = await Driver.open(session.inspector, cancel.signal, watchMode());
    const run = (): Promise<Result> => work(driver, report).finally(() => driver.close().catch(() => undefined));
    return session.relay ? session.relay.whileHidden(() => cancel.abort(), run) : run();
  };
  return session.follower.whileDriven(() => withProgress(title, withDriver));
}
