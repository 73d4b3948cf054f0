import { basename } from 'node:path';
import * as vscode from 'vscode';
import { PrivateDebugger } from '../../debugger/private/private-debugger';
import { privateLaunchOf, type PrivateLaunch } from '../../runner/launch/private-launch';
import { plainMessage } from '../commands/command';
import { withProgress } from '../commands/progress';
import type { LiveSession } from '../sessions/live-session';
import { knownDebuggers } from '../workspace/known-debuggers';
import { assertTrusted } from '../workspace/trust';

const AGREED = 'agreedToRerun';
const RUN_AGAIN = 'Run Again';

export function launchOf({ debugSession, inspector }: LiveSession): PrivateLaunch {
  assertTrusted();
  const { configuration, workspaceFolder } = debugSession;
  const folder = workspaceFolder?.uri.fsPath ?? process.cwd();
  return privateLaunchOf(configuration, folder, inspector.session.dialect.debugger, knownDebuggers(configuration));
}

export function launchIfAny(session: LiveSession): PrivateLaunch | undefined {
  try {
    return launchOf(session);
  } catch {
    return undefined;
  }
}

/**
 * Asks once for each way of running a program, since whatever it does to files or the network it will do again.
 * Gives `otherwise` when the user chose that.
 */
export async function agreesToRerun<Other extends string = never>(
  state: vscode.Memento,
  { toRun }: PrivateLaunch,
  ...otherwise: Other[]
): Promise<boolean | Other> {
  const key = JSON.stringify([toRun.program, toRun.args, toRun.cwd]);
  const agreed = state.get<string[]>(AGREED, []);
  if (agreed.includes(key)) return true;
  const detail =
    'Clobberscope runs it, perhaps several times, in a debugger of its own. Whatever the program does, such as writing files or sending messages, it will do again. Its output is discarded. Your session stays where it is.';
  const title = plainMessage(`Run ${basename(toRun.program)} again in the background?`);
  const choice = await vscode.window.showWarningMessage<typeof RUN_AGAIN | Other>(
    title,
    { modal: true, detail },
    RUN_AGAIN,
    ...otherwise,
  );
  if (choice !== RUN_AGAIN) return choice ?? false;
  await state.update(AGREED, [...agreed, key]);
  return true;
}

/** Shows progress for work on a session's behalf. Its signal aborts when the user cancels, or the session ends. */
export function withSessionProgress<Result>(
  { state }: LiveSession,
  title: string,
  work: (signal: AbortSignal, report: (message: string) => void) => Promise<Result>,
): Promise<Result | undefined> {
  return withProgress(title, async (cancelled, report) => {
    if (state.status === 'ended') return undefined;
    const end = new AbortController();
    const abort = (): void => end.abort();
    cancelled.addEventListener('abort', abort);
    state.once('ended', abort);
    try {
      return await work(end.signal, report);
    } catch (error) {
      if (end.signal.aborted) return undefined;
      throw error;
    } finally {
      state.off('ended', abort);
    }
  });
}

/**
 * Runs `work` with a private debugger, which is ended afterwards. Undefined if the user cancelled, or the session
 * ended.
 */
export function withPrivateDebugger<Result>(
  session: LiveSession,
  { installed, toRun }: PrivateLaunch,
  title: string,
  work: (host: PrivateDebugger, report: (message: string) => void) => Promise<Result>,
): Promise<Result | undefined> {
  return withSessionProgress(session, title, (signal, report) => {
    const host = new PrivateDebugger(installed, toRun.program);
    signal.addEventListener('abort', () => host.kill());
    return work(host, report).finally(() => host.kill());
  });
}
