import * as vscode from 'vscode';
import { isHint } from '../../checks/finding';
import type { Row } from '../../view/row';
import { askableVictim } from '../../view/cards';
import { findingRows } from '../../view/tree';
import { LiveSession } from '../sessions/live-session';
import type { Session } from '../sessions/session';
import type { Sessions } from '../sessions/sessions';
import { literal } from '../tree/tree-items';
import type { Crashes } from '../why/crashes';
import { setting } from '../workspace/settings';
import { frameRow, globalsRow } from '../../view/frame-rows';
import { steppedLine, unnamedChanges } from '../../view/unnamed-changes';

export const NATIVE_LANGUAGES = ['c', 'cpp', 'objective-c', 'objective-cpp'];

function lens(line: number, title: string, command: string, argument?: unknown): vscode.CodeLens {
  const range = new vscode.Range(Math.max(0, line - 1), 0, Math.max(0, line - 1), 0);
  return new vscode.CodeLens(range, {
    title: literal(title),
    command: `clobberscope.${command}`,
    arguments: argument ? [argument] : [],
  });
}

function lensesOf(session: Session, row: Row): vscode.CodeLens[] {
  const { finding } = row;
  if (!finding || isHint(finding)) return [];
  const victim = session instanceof LiveSession && session.isPaused ? askableVictim(finding) : undefined;
  return [
    ...(victim ? [lens(finding.line, 'Why?', 'why', row)] : []),
    ...(finding.retype
      ? [lens(finding.line, `Declare ${finding.retype.name} as ${finding.retype.to}`, 'applyFix', row)]
      : []),
    lens(finding.line, 'Show the bytes', 'readFinding', row),
  ];
}

const MAX_UNNAMED = 3;

/** A lens for each variable that the last step changed although its line does not name it. */
async function unnamedLenses(sessions: Sessions): Promise<{ file?: string; lenses: vscode.CodeLens[] }> {
  const frameReader = sessions.active?.isPaused ? await sessions.current() : '';
  if (typeof frameReader === 'string' || !frameReader.frame?.file) return { lenses: [] };
  const { frame, session } = frameReader;
  const lenses = await frameReader.read((view) => {
    const ran = steppedLine(view);
    const rows = ran ? unnamedChanges(view, [frameRow(view, frame), ...globalsRow(view, frame)]) : [];
    return rows
      .slice(0, MAX_UNNAMED)
      .map((row) => lens(ran?.line ?? 0, `Why did ${row.expression} change?`, 'why', row));
  });
  return { file: session.analyser.sources.localPath(frame.file ?? ''), lenses };
}

/** Actions above the line of each finding, of a crash, and of a change that the line does not name. */
export function showLineActions(sessions: Sessions, crashes: Crashes): vscode.Disposable {
  const changed = new vscode.EventEmitter<void>();
  let shown = '';
  let unnamed: Awaited<ReturnType<typeof unnamedLenses>> = { lenses: [] };
  let turn = 0;
  const update = (): void => {
    // Each change makes the editor lay the file out again.
    const { active } = sessions;
    const summary = JSON.stringify([
      active?.findings.map(({ title, line }) => [title, line]),
      active?.findings.length && active.isPaused,
      crashes.current,
      unnamed.lenses.map(({ range, command }) => [range.start.line, command?.title]),
    ]);
    if (summary !== shown) changed.fire();
    shown = summary;
  };
  const updateWithStop = async (): Promise<void> => {
    const own = ++turn;
    update();
    const found = await unnamedLenses(sessions).catch(() => ({ lenses: [] }));
    if (own !== turn) return;
    unnamed = found;
    update();
  };
  const provideCodeLenses = ({ uri }: vscode.TextDocument): vscode.CodeLens[] => {
    const [session, crash] = [sessions.active, crashes.current];
    if (!session || !setting('lineActions', true)) return [];
    const isHere = (file: string | undefined): boolean =>
      file !== undefined && session.sourceUri(file).toString() === uri.toString();
    return [
      ...(crash?.line && isHere(crash.file)
        ? [lens(crash.line, `Why did it crash? (${crash.signal})`, 'whyCrash')]
        : []),
      ...(isHere(unnamed.file) ? unnamed.lenses : []),
      ...findingRows(session.findings.filter(({ file }) => isHere(file))).flatMap((row) => lensesOf(session, row)),
    ];
  };
  return vscode.Disposable.from(
    sessions.onDidChange(() => void updateWithStop()),
    crashes.onDidChange(update),
    vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration('clobberscope') && changed.fire()),
    vscode.languages.registerCodeLensProvider(NATIVE_LANGUAGES, {
      provideCodeLenses,
      onDidChangeCodeLenses: changed.event,
    }),
  );
}
