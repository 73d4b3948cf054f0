import { copyFileSync, mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { writeAtomically } from '../../common/files';
import { findDebugger } from '../../debugger/launch/discover';
import { messageOf } from '../../debugger/session/transport';
import { SAVED_EXTENSION, serializeSaved } from '../../snapshot/saved';
import { readWholeTree, toSaved } from '../../view/saving';
import { flatten, rootRows } from '../../view/tree';
import { readSaved, REPLAY_TYPE } from '../sessions/debug-types';
import { buildSingleFile } from '../sessions/single-file';
import type { Commands, Services } from './command';

const filters = { 'Clobberscope snapshot': [SAVED_EXTENSION] };
const WARNED = 'warnedAboutSnapshots';

async function replay(path: string): Promise<boolean> {
  // Read here first, so that a bad file gives its own message and no session.
  readSaved(path);
  const started = await vscode.debug.startDebugging(undefined, {
    type: REPLAY_TYPE,
    request: 'launch',
    name: basename(path),
    snapshot: path,
  });
  if (started) await vscode.commands.executeCommand('clobberscope.layout.focus');
  return started;
}

async function buildExample({ context }: Services): Promise<string> {
  findDebugger();
  const source = join(context.globalStorageUri.fsPath, 'example', 'used-length.c');
  mkdirSync(dirname(source), { recursive: true });
  copyFileSync(context.asAbsolutePath('examples/used-length.c'), source);
  return buildSingleFile(source, false, context.globalStorageUri);
}

export const snapshotCommands: Commands = {
  async saveSnapshot({ sessions, context, tree }, argument) {
    const session = sessions.requirePausedLive();
    const frameReader = await session.frameReaderAt({
      threadId: (await sessions.require()).snapshot.threadId,
      level: 0,
    });
    const { catalogue, pins } = await frameReader.read((view) => {
      readWholeTree(view);
      flatten(view, rootRows(view, frameReader.frame), (row) => tree.isExpanded(row));
      return view;
    });
    const stops = [...(frameReader.previous?.frames.length ? [frameReader.previous] : []), frameReader.snapshot];
    await frameReader.read((view) =>
      stops.forEach((stop) => readWholeTree({ ...view, context: session.analyser.earlier(view.context, stop) })),
    );
    const named = pins.filter(({ object }) => !object);
    const text = serializeSaved(toSaved(stops, session.findings, session.analyser.sources, catalogue.texts, named));
    const folder = vscode.workspace.workspaceFolders?.[0]?.uri;
    const uri =
      argument instanceof vscode.Uri
        ? argument
        : await vscode.window.showSaveDialog({
            filters,
            defaultUri: folder && vscode.Uri.joinPath(folder, `finding.${SAVED_EXTENSION}`),
          });
    if (!uri) return;
    writeAtomically(uri.fsPath, text);
    vscode.window.setStatusBarMessage('Snapshot saved', 5000);
    if (context.globalState.get(WARNED)) return;
    await context.globalState.update(WARNED, true);
    void vscode.window.showInformationMessage(
      "A snapshot holds the program's memory, with any secrets in it, and a few source lines. Share it with care.",
    );
  },

  async openSnapshot(_, argument) {
    const uri = argument instanceof vscode.Uri ? argument : (await vscode.window.showOpenDialog({ filters }))?.[0];
    return uri && replay(uri.fsPath);
  },

  async runExample(services) {
    try {
      const program = await buildExample(services);
      return await vscode.debug.startDebugging(undefined, {
        type: 'clobberscope',
        request: 'launch',
        name: 'Example',
        program,
        check: true,
      });
    } catch (error) {
      services.output.appendLine(messageOf(error));
      void vscode.window.showInformationMessage(
        'The example cannot be built and debugged on this machine, so this is a snapshot of it.',
      );
      return replay(services.context.asAbsolutePath(`media/example.${SAVED_EXTENSION}`));
    }
  },
};
