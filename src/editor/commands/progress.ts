import * as vscode from 'vscode';
import { plainMessage } from './command';

/** Shows a notification while `work` lasts. Its Cancel button aborts the signal. */
export async function withProgress<Result>(
  title: string,
  work: (signal: AbortSignal, report: (message: string) => void) => Promise<Result>,
): Promise<Result> {
  const options = { title: plainMessage(title), location: vscode.ProgressLocation.Notification, cancellable: true };
  return vscode.window.withProgress(options, (progress, token) => {
    const cancel = new AbortController();
    token.onCancellationRequested(() => cancel.abort());
    return work(cancel.signal, (message) => progress.report({ message: plainMessage(message) }));
  });
}
