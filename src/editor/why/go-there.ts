import { basename } from 'node:path';
import * as vscode from 'vscode';
import { runToPass } from '../../runner/why/run-to-pass';
import type { Services } from '../commands/command';
import { withRunControl } from '../sessions/with-run-control';
import { LiveSession } from '../sessions/live-session';
import type { Sessions } from '../sessions/sessions';
import { withPrivateDebugger } from './private-runs';

/** Settles at the first stop of the session's next run, which may be a new session. */
function nextRun(sessions: Sessions, old: LiveSession): Promise<LiveSession | undefined> {
  const { run } = old.state;
  return new Promise((resolve) => {
    let begun: LiveSession | undefined;
    const subscription = sessions.onDidChange(() => {
      const { active } = sessions;
      if (active instanceof LiveSession && (active !== old || active.state.run !== run)) begun = active;
      if (!begun?.isPaused && begun?.state.status !== 'ended') return;
      subscription.dispose();
      resolve(begun.isPaused ? begun : undefined);
    });
  });
}

/** Restarts the user's session, and pauses it just before the statement that made a write. */
export async function goThere({ sessions, answers }: Services, serial: number): Promise<boolean> {
  const { history, source, session: asked } = answers.current ?? {};
  const write = history?.writes.find((it) => it.serial === serial);
  const { file, filedLine: line = write?.line } = write ?? {};
  if (!source || !write || file === undefined || line === undefined)
    throw new Error('Ask Why Did This Change? first, and choose a write with a line.');
  const session = sessions.active;
  if (!(session instanceof LiveSession) || session.debugSession.name !== asked?.debugSession.name)
    throw new Error(`Start the debug session "${asked?.debugSession.name}" again first.`);
  const place = `${basename(file)}:${line}`;
  const pass = await withPrivateDebugger(session, source.launch, `Counting the passes of ${place}`, (host) =>
    source.inquiry.passOf(write, host),
  );
  if (pass === undefined) return false;
  const uri = vscode.Uri.file(file);
  const taken = vscode.debug.breakpoints.some(
    (it) =>
      it instanceof vscode.SourceBreakpoint &&
      it.enabled &&
      it.location.uri.fsPath === uri.fsPath &&
      it.location.range.start.line === line - 1,
  );
  // A temporary breakpoint stops the new run at the line's first pass, if nothing stops it earlier.
  const temporary = [new vscode.SourceBreakpoint(new vscode.Location(uri, new vscode.Position(line - 1, 0)))];
  vscode.debug.addBreakpoints(temporary);
  answers.restartingForGoThere = true;
  let restarted: LiveSession | undefined;
  try {
    [restarted] = await Promise.all([
      nextRun(sessions, session),
      vscode.commands.executeCommand('workbench.action.debug.restart'),
    ]);
  } finally {
    answers.restartingForGoThere = false;
    const removed = restarted && restarted.state.nextResponse('setBreakpoints');
    vscode.debug.removeBreakpoints(temporary);
    await removed;
  }
  const { sources } = restarted?.analyser ?? session.analyser;
  const arrived =
    restarted &&
    (await withRunControl(restarted, `Going to ${place}`, (runControl) =>
      runToPass(runControl, sources, { file, line, pass }, taken),
    ));
  if (!arrived) throw new Error(`The session did not come to ${place} as the second run did.`);
  vscode.window.setStatusBarMessage(`Paused before the write: pass ${pass} of ${place}`, 10_000);
  return true;
}
