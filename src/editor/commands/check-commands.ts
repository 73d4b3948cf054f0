import { basename } from 'node:path';
import * as vscode from 'vscode';
import { z } from 'zod';
import { conclude, type WorkDone } from '../../checks/conclusion';
import { isHint } from '../../checks/finding';
import { plural } from '../../common/text';
import { coverageText, type Coverage } from '../../runner/check/coverage';
import { checkPrivately } from '../../runner/check/private-check';
import { PARENT_ONLY, ProgramCheck, type Ending } from '../../runner/check/program-check';
import { debuggerOf, programOf } from '../../runner/launch/launch-config';
import { equivalentRunOf, type PrivateLaunch } from '../../runner/launch/private-launch';
import { shortName } from '../../snapshot/snapshot';
import { SourceLibrary } from '../../source/library';
import { withRunControl } from '../sessions/with-run-control';
import { LiveSession } from '../sessions/live-session';
import { agreesToRerun, launchIfAny, withSessionProgress } from '../why/private-runs';
import { isKindEnabled, setting, watchMode } from '../workspace/settings';
import { assertTrusted } from '../workspace/trust';
import { chooseLaunch, withKnownVariables } from './choose-launch';
import { plainMessage, type Commands, type Services } from './command';

const IN_SESSION = 'Check in This Session';
const STOPPED = 'The session was stopped before the program ended';
const NO_TERMINAL = 'The second run had no terminal, so it found its input empty';

const request = z.object({ name: z.string(), confirmed: z.boolean(), inSession: z.boolean() }).partial();
type Request = z.infer<typeof request>;

interface Result {
  ending: Ending;
  work: WorkDone;
  coverage: Coverage;
  notes: string[];
}

async function showResult({ output, tree }: Services, session: LiveSession, result: Result): Promise<Ending> {
  const { ending, work, coverage } = result;
  const conclusion = conclude(work);
  const notes = [...conclusion.shortfalls, ...result.notes];
  const isPartial = conclusion.outcome === 'findings' && !conclusion.complete;
  const headline = [conclusion.headline, ...(isPartial ? notes.slice(0, 1) : [])].join('. ');
  const summary = `${headline}. ${plural(work.examined, 'statement')} checked.`;
  output.appendLine(
    [summary, `  Statements: ${coverageText(coverage, conclusion)}.`, ...notes.map((note) => `  ${note}.`)].join('\n'),
  );
  if (ending === 'finding') {
    await session.stopTracker.idle();
    await tree
      .reveal((rows, depth) => (depth === 0 ? rows.findLast(({ finding }) => finding) : undefined), false)
      .catch(() => undefined);
  } else {
    const details = notes.length > 0 ? ['What Was Left Unchecked'] : [];
    const show = conclusion.outcome === 'failed' ? 'showWarningMessage' : 'showInformationMessage';
    void vscode.window[show](plainMessage(summary), ...details).then((choice) => choice && output.show());
  }
  return ending;
}

/** Checks the program in the user's own session, from where it is paused. */
export async function runCheck(services: Services, session: LiveSession, functions: string[]): Promise<Ending> {
  const { stopChecker } = session.stopTracker;
  const { state } = session.inspector.session;
  const alsoRead = await session.treeReader();
  const what = functions.join(', ') || 'the program';
  const { check, ending } = await withRunControl(session, `Checking ${what}`, async (runControl, report) => {
    const check = new ProgramCheck(runControl, session.analyser, {
      functions,
      alsoRead,
      leaks: true,
      pauseEarly: true,
      findingStore: session.findingStore,
      // The views then take their old values from the stop before the write.
      onFinding: (finding, [before]) => (stopChecker.current = isHint(finding) ? stopChecker.current : before),
      onProgress: (stops, place) => report(`${plural(stops, 'stop')}, at ${place}`),
    });
    // Pressing Stop ends the debugger, which fails any pending request.
    const unlessStopped = (error: unknown): Ending => {
      if (!state.stopRequested) throw error;
      return 'cancelled';
    };
    return { check, ending: await check.run().catch(unlessStopped) };
  });
  const cutShort = ending === 'cancelled' && state.stopRequested ? { cutShort: STOPPED } : undefined;
  const failure = ending === 'cancelled' ? session.relay?.adapter.failure : undefined;
  const work = check.workDone(cutShort ?? failure ?? ending);
  const subject = check.startedAt === undefined ? what : `${what} from ${check.startedAt} on`;
  const notes = [...(check.forked ? [PARENT_ONLY] : []), ...check.unchecked];
  return showResult(services, session, { ending, work: { ...work, subject }, notes, coverage: check.coverage });
}

async function runPrivateCheck(
  services: Services,
  session: LiveSession,
  launch: PrivateLaunch,
  functions: string[],
): Promise<Ending> {
  const what = functions.join(', ') || 'the program';
  const { sources, contracts } = session.analyser;
  const outcome = await withSessionProgress(session, `Checking ${what} in a second run`, (signal, onProgress) =>
    checkPrivately(
      { ...launch, sources, contracts, isEnabled: isKindEnabled, watch: watchMode(), signal, onProgress },
      functions,
      session.findingStore,
    ),
  );
  services.sessions.refresh();
  if (!outcome || outcome.ending === 'cancelled') return 'cancelled';
  const notes = [...(launch.interactive ? [NO_TERMINAL] : []), ...outcome.notes];
  return showResult(services, session, {
    ...outcome,
    work: { ...outcome.work, subject: `a second run of ${what}` },
    notes,
  });
}

/** In another extension's session each stop is slow and is shown, so a second run is better where there can be one. */
async function checkSession(
  services: Services,
  session: LiveSession,
  functions: string[],
  { confirmed, inSession }: Request,
): Promise<Ending | undefined> {
  const wanted = !session.relay && !inSession && setting('checkPrivately', true);
  const launch = wanted ? launchIfAny(session) : undefined;
  // The question throws in a window that cannot show dialogs.
  const agreed =
    launch &&
    (confirmed || (await agreesToRerun(services.context.workspaceState, launch, IN_SESSION).catch(() => IN_SESSION)));
  if (launch && agreed === true) return runPrivateCheck(services, session, launch, functions);
  return agreed === false ? undefined : runCheck(services, services.sessions.requirePausedLive(), functions);
}

/** Checks the present session's program, or else starts one. */
async function check(services: Services, functions: string[], asked: Request): Promise<Ending | undefined> {
  const { active } = services.sessions;
  if (active instanceof LiveSession) return checkSession(services, active, functions, asked);
  assertTrusted();
  const [folder] = vscode.workspace.workspaceFolders ?? [];
  const launch = await chooseLaunch(folder, 'Check which program?');
  if (!launch) return undefined;
  const { args, env, stdin } = equivalentRunOf(withKnownVariables(launch, folder), folder?.uri.fsPath ?? process.cwd());
  const { cwd, preLaunchTask } = launch;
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

const requestOf = (argument: unknown): Request =>
  typeof argument === 'string' ? { name: argument } : (request.safeParse(argument).data ?? {});

export const checkCommands: Commands = {
  checkProgram: (services, argument) => check(services, [], requestOf(argument)),
  async checkFunction(services, argument) {
    const asked = requestOf(argument);
    return check(services, [asked.name ?? (await functionAtCursor(services))], asked);
  },
};
