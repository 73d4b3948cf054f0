import * as vscode from 'vscode';
import type { SessionState } from '../debugger/session/session-state';
import { messageOf } from '../debugger/session/transport';
import { programOf } from '../runner/launch/launch-config';
import { aliasCommands } from './commands/alias-commands';
import { plainMessage, type Commands, type Services } from './commands/command';
import { diagnosticsCommand } from './commands/diagnostics-command';
import { layoutCommands } from './commands/layout-commands';
import { rowCommands } from './commands/row-commands';
import { checkCommands, runCheck } from './commands/check-commands';
import { traceCommand } from './commands/trace-command';
import { scanCommand } from './commands/scan-command';
import { snapshotCommands } from './commands/snapshot-commands';
import { whyCommands } from './commands/why-commands';
import { showFindingsInline } from './findings/inline-findings';
import { showLineActions } from './findings/line-actions';
import { showMemoryHover } from './findings/memory-hover';
import { FindingProblems } from './findings/problems';
import { Scans } from './findings/scans';
import { registerDescriptorLanguage } from './languages/descriptor-language';
import { registerInitLanguages } from './languages/init-language';
import { MemoryPanel } from './panels/memory-panel';
import { DebugTypes } from './sessions/debug-types';
import { LiveSession } from './sessions/live-session';
import { ReplaySession } from './sessions/replay-session';
import { Sessions } from './sessions/sessions';
import { configurationForOpenFile } from './sessions/single-file';
import { openViewAtFirstFinding } from './tree/first-finding';
import { LayoutTree } from './tree/tree-view';
import { Answers } from './why/answers';
import { Crashes } from './why/crashes';
import { Pins } from './workspace/pins';
import { setting } from './workspace/settings';
import { followWireLogSetting } from './workspace/wire-log-setting';
import { WorkspaceFiles } from './workspace/workspace-files';

const COMMANDS: Commands = {
  ...rowCommands,
  ...layoutCommands,
  ...checkCommands,
  ...traceCommand,
  ...whyCommands,
  ...scanCommand,
  ...snapshotCommands,
  ...aliasCommands,
  ...diagnosticsCommand,
};

/** Wires the editor's parts together. */
export class Engine {
  readonly debugTypes = new DebugTypes();
  readonly services: Services;

  constructor(context: vscode.ExtensionContext) {
    const [sessions, files, pins] = [new Sessions(), new WorkspaceFiles(), new Pins(context.workspaceState)];
    const tree = new LayoutTree(sessions);
    const output = vscode.window.createOutputChannel('Clobberscope');
    const [answers, crashes] = [new Answers(sessions), new Crashes(sessions, (line) => output.appendLine(line))];
    const panel = new MemoryPanel(context, sessions, tree, answers);
    const scans = new Scans(context.asAbsolutePath('dist/cli.js'));
    this.services = { context, sessions, files, pins, tree, panel, answers, scans, output };
    context.subscriptions.push(
      sessions,
      files,
      tree,
      panel,
      answers,
      crashes,
      showLineActions(sessions, crashes),
      output,
      this.debugTypes,
      scans,
      new FindingProblems(sessions, scans),
      showFindingsInline(sessions),
      showMemoryHover(sessions),
      openViewAtFirstFinding(sessions, context.workspaceState),
      followWireLogSetting(output),
      registerInitLanguages(),
      registerDescriptorLanguage(),
      pins.onDidChange(() => sessions.refresh()),
      files.onDidChange(() => {
        for (const { analyser } of sessions.all) analyser.contracts = files.contracts();
        sessions.refresh();
      }),
    );
    void vscode.commands.executeCommand('setContext', 'clobberscope.loaded', true);
  }

  attach(debugSession: vscode.DebugSession, state: SessionState): void {
    const { sessions, files, pins, output } = this.services;
    const replay = this.debugTypes.takeReplay(debugSession);
    if (replay) return sessions.add(new ReplaySession(debugSession, state, replay, pins));
    const relay = this.debugTypes.relayOf(debugSession);
    const session = new LiveSession(debugSession, relay?.adapter.state ?? state, files, pins, relay);
    sessions.add(session);
    if (setting('scanOnStart', true) && programOf(debugSession.configuration)) {
      const { configuration, workspaceFolder, name } = debugSession;
      const note = (error: unknown): void => output.appendLine(`${name} was not scanned: ${messageOf(error)}`);
      this.services.scans.scan(configuration, workspaceFolder?.uri.fsPath).catch(note);
    }
    // Nothing pops up for a stop that the user did not ask us to read.
    let logged: Error | undefined;
    session.stopTracker.on('changed', () => {
      const { failure } = session.stopTracker;
      if (failure && failure.message !== logged?.message) output.appendLine(`${debugSession.name}: ${failure.stack}`);
      logged = failure;
    });
    const check: unknown = debugSession.type === 'clobberscope' && debugSession.configuration.check;
    if (check && !this.services.answers.restartingForGoThere)
      session.state.once(
        'stopped',
        () =>
          void this.reporting(() => runCheck(this.services, session, Array.isArray(check) ? check.map(String) : [])),
      );
  }

  configurationForOpenFile(): Promise<vscode.DebugConfiguration> {
    return configurationForOpenFile(this.services.context.globalStorageUri);
  }

  run(command: string, [argument]: unknown[]): Promise<unknown> {
    return this.reporting(() => COMMANDS[command.replace('clobberscope.', '')]?.(this.services, argument));
  }

  private async reporting(work: () => unknown): Promise<unknown> {
    try {
      return await work();
    } catch (error) {
      this.services.output.appendLine(messageOf(error));
      void vscode.window.showErrorMessage(plainMessage(messageOf(error)));
      return { error: messageOf(error) };
    }
  }
}
