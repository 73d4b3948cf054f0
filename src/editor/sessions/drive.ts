import * as vscode from 'vscode';
import { Driver } from '../../runner/drive/driver';
import { plainMessage } from '../commands/command';
import { watchMode } from '../workspace/settings';
import type { LiveSession } from './live-session';

type Progress = vscode.Progress<{ message: string }>;

/** Runs the program on the user's request, with progress and a way to cancel. */
export function drive<Result>(
  session: LiveSession,
  title: string,
  work: (driver: Driver, progress: Progress) => Promise<Result>,
): Promise<Result> {
  const withDriver = async (progress: Progress, token: vscode.CancellationToken): Promise<Result> => {
    const cancel = new AbortController();
    token.onCancellationRequested(() => cancel.abort());
    const driver = await Driver.open(session.inspector, cancel.signal, watchMode());
    const run = (): Promise<Result> => work(driver, progress).finally(() => driver.close().catch(() => undefined));
    return session.relay ? session.relay.whileHidden(() => cancel.abort(), run) : run();
  };
  const options = { title: plainMessage(title), location: vscode.ProgressLocation.Notification, cancellable: true };
  return session.follower.whileDriven(async () => vscode.window.withProgress(options, withDriver));
}
