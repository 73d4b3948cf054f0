import { basename } from 'node:path';
import * as vscode from 'vscode';
import { isHint } from '../../checks/finding';
import { plural } from '../../common/text';
import type { TypeLayout } from '../../layout/types';
import { coverageText } from '../../runner/check/coverage';
import { PARENT_ONLY, ProgramCheck, type Ending } from '../../runner/check/program-check';
import { debuggerOf, programOf, runOf } from '../../runner/launch/launch-config';
import { traceWriter, type Trace } from '../../runner/why/trace-writer';
import { endOf, shortName, type Range } from '../../snapshot/snapshot';
import { SourceLibrary } from '../../source/library';
import type { Row } from '../../view/row';
import { drive } from '../sessions/drive';
import { LiveSession } from '../sessions/live-session';
import { chooseLaunch } from './choose-launch';
import { plainMessage, rowFor, type Commands, type Services } from './command';

export async function runCheck({ output, tree }: Services, session: LiveSession, functions: string[]): Promise<Ending> {
  const { companion } = session.follower;
  const alsoRead = await session.treeReader();
  const what = functions.join(', ') || 'the program';
  const { check, ending } = await drive(session, `Checking ${what}`, async (driver, progress) => {
    const check = new ProgramCheck(driver, session.analyser, {
      functions,
      alsoRead,
      leaks: true,
      pauseEarly: true,
      ledger: session.ledger,
      // The stop before the write becomes the one that old values come from.
      onFinding: (finding, [before]) => (companion.current = isHint(finding) ? companion.current : before),
      onProgress: (stops, place) => progress.report({ message: plainMessage(`${plural(stops, 'stop')}, at ${place}`) }),
    });
    return { check, ending: await check.run() };
  });
  const outcome = {
    finding: 'Paused at the first finding.',
    crashed: `The program crashed with ${check.crash}.`,
    cancelled: 'The check was cancelled.',
    interrupted: 'The check ended because the program was paused. Run it again to go on from here.',
    replaced: 'The program replaced itself with exec.',
    exited: check.checked > 0 ? `No findings in ${what}.` : `Nothing was checked: ${what} never ran.`,
  }[ending];
  const summary = `${outcome} ${plural(check.checked, 'statement')} checked.`;
  const notes = [...(check.forked ? [PARENT_ONLY] : []), ...check.unchecked];
  output.appendLine(
    [summary, `  Statements: ${coverageText(check.coverage)}.`, ...notes.map((note) => `  ${note}.`)].join('\n'),
  );
  if (ending === 'finding') {
    await session.follower.idle();
    await tree
      .reveal((rows, depth) => (depth === 0 ? rows.findLast(({ finding }) => finding) : undefined), false)
      .catch(() => undefined);
  } else {
    const details = notes.length > 0 ? ['What Was Left Unchecked'] : [];
    void vscode.window
      .showInformationMessage(plainMessage(summary), ...details)
      .then((choice) => choice && output.show());
  }
  return ending;
}

/** Checks from the present stop, or else starts the program. */
async function check(services: Services, functions: string[]): Promise<Ending | undefined> {
  if (services.sessions.active instanceof LiveSession)
    return runCheck(services, services.sessions.requirePausedLive(), functions);
  const [folder] = vscode.workspace.workspaceFolders ?? [];
  const launch = await chooseLaunch(folder, 'Check which program?');
  if (!launch) return undefined;
  const { args, env } = runOf(launch, '');
  const { cwd, preLaunchTask, stdin } = launch;
  const program = programOf(launch) ?? '';
  const own = {
    program,
    args,
    env,
    cwd,
    preLaunchTask,
    stdin,
    debugger: debuggerOf(launch),
    check: functions.length > 0 ? functions : true,
  };
  await vscode.debug.startDebugging(folder, {
    type: 'clobberscope',
    request: 'launch',
    name: `Check ${basename(program)}`,
    ...own,
  });
  return undefined;
}

async function functionAtCursor({ sessions }: Services): Promise<string> {
  const editor = vscode.window.activeTextEditor;
  const sources = new SourceLibrary();
  if (editor) sources.get(editor.document.fileName);
  await sources.loadWanted();
  const name =
    editor &&
    sources.get(editor.document.fileName)?.functionsAt(editor.selection.active.line + 1, false)[0]?.signature.name;
  sources.dispose();
  const frame = name || !sessions.active ? undefined : (await sessions.require()).frame;
  if (!name && !frame) throw new Error('Put the cursor in a function first.');
  return name || (frame ? shortName(frame) : '');
}

/** For a finding, what is written next just outside its target. */
function traced({ finding, range, name, type }: Row): [string, Range & { type?: TypeLayout }] {
  const victim = finding?.victims[0];
  if (victim) return [victim.name, victim];
  if (finding && finding.written > finding.target.size)
    return [`the byte after ${finding.target.name}`, { address: endOf(finding.target), size: 1 }];
  const own = finding ? { address: finding.target.address, size: finding.target.size } : range && { ...range, type };
  if (!own) throw new Error(`${name} is not in memory.`);
  return [finding?.target.name ?? name, own];
}

export const runCommands: Commands = {
  checkProgram: (services) => check(services, []),
  checkFunction: async (services, name) =>
    check(services, [typeof name === 'string' ? name : await functionAtCursor(services)]),

  async traceWriter(services, argument): Promise<Trace> {
    const session = services.sessions.requirePausedLive();
    const [name, range] = traced(rowFor(services, argument));
    const trace = await drive(session, `Waiting for a write to ${name}`, async (driver, progress) => {
      if (!(await driver.hasWatchpoints()))
        progress.report({
          message: 'by single steps, which is slow, since hardware watchpoints are off or do not work here',
        });
      return traceWriter(driver, session.analyser, name, range);
    });
    const { history, message } = trace;
    services.output.appendLine(message);
    if (history) {
      services.answers.set({ history, session });
      services.sessions.refresh();
      await services.panel.showStory();
    } else {
      void vscode.window.showInformationMessage(plainMessage(message));
    }
    return trace;
  },
};
