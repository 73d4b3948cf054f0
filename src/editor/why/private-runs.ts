import { basename } from 'node:path';
import * as vscode from 'vscode';
import { PrivateDebugger } from '../../debugger/private/private-debugger';
import { privateLaunchOf, type PrivateLaunch } from '../../runner/launch/private-launch';
import { plainMessage } from '../commands/command';
import type { LiveSession } from '../sessions/live-session';

const AGREED = 'agreedToRerun';

export function launchOf({ debugSession, inspector }: LiveSession): PrivateLaunch {
  const folder = debugSession.workspaceFolder?.uri.fsPath ?? process.cwd();
  return privateLaunchOf(debugSession.configuration, folder, inspector.session.dialect.debugger);
}

/** Asks once for each way of running a program, since whatever it does to files or the network it will do again. */
export async function agreesToRerun(state: vscode.Memento, { toRun }: PrivateLaunch): Promise<boolean> {
  const key = JSON.stringify([toRun.program, toRun.args, toRun.cwd]);
  const agreed = state.get<string[]>(AGREED, []);
  if (agreed.includes(key)) return true;
  const detail =
    'Clobberscope runs it two or more times in a debugger of its own. Whatever the program does, such as writing files or sending messages, it will do again. Your session stays where it is.';
  const title = plainMessage(`Run ${basename(toRun.program)} again in the background?`);
  if (!(await vscode.window.showWarningMessage(title, { modal: true, detail }, 'Run Again'))) return false;
  await state.update(AGREED, [...agreed, key]);
  return true;
}

/** Lends a private debugger, with progress and a way to cancel. Undefined when the user cancelled. */
export function withPrivateDebugger<Result>(
  { installed, toRun }: PrivateLaunch,
  title: string,
  work: (host: PrivateDebugger, report: (message: string) => void) => Promise<Result>,
): Thenable<Result | undefined> {
  const options = { title: plainMessage(title), location: vscode.ProgressLocation.Notification, cancellable: true };
  return vscode.window.withProgress(options, async (progress, token) => {
    const host = new PrivateDebugger(installed, toRun.program);
    token.onCancellationRequested(() => host.kill());
    try {
      return await work(host, (message) => progress.report({ message: plainMessage(message) }));
    } catch (error) {
      if (token.isCancellationRequested) return undefined;
      throw error;
    } finally {
      host.kill();
    }
  });
}
