import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { createRequire } from 'node:module';
import * as vscode from 'vscode';
import { SessionState } from '../debugger/session/session-state';
import type { Engine } from './engine';

// The extension's entry point. It only registers listeners; the rest is in a second bundle, which is loaded on first
// need.

const NATIVE_TYPE = /^(clobberscope.*|cppdbg|cppvsdbg|lldb.*|gdb.*|kdap.*|cortex-debug|midas-.*)$/;
const NATIVE_SOURCE = /\.(c|cc|cpp|cxx|c\+\+|h|hh|hpp|m|mm)$/i;
const OWN_LANGUAGES = ['lldbinit', 'gdbinit', 'clobberscope-layout'];

function showsNativeCode(message: Dap.ProtocolMessage): boolean {
  const { command, body } = message as Partial<Dap.StackTraceResponse>;
  return (
    command === 'stackTrace' &&
    Array.isArray(body?.stackFrames) &&
    body.stackFrames.some((frame) => NATIVE_SOURCE.test(frame.source?.path ?? ''))
  );
}

export function activate(context: vscode.ExtensionContext): unknown {
  let loaded: Engine | undefined;
  const engine = (): Engine =>
    (loaded ??= new (createRequire(__filename)('./engine.js') as { Engine: typeof Engine }).Engine(context));
  const onOpen = ({ languageId }: vscode.TextDocument): unknown => OWN_LANGUAGES.includes(languageId) && engine();
  const { contributes } = context.extension.packageJSON as { contributes: { commands: { command: string }[] } };

  context.subscriptions.push(
    // An adapter's capabilities can be learnt only by watching its session from the start.
    vscode.debug.registerDebugAdapterTrackerFactory('*', {
      createDebugAdapterTracker(session) {
        const state = new SessionState();
        let attached = false;
        return {
          onWillReceiveMessage: (message: Dap.ProtocolMessage) => state.toAdapter(message),
          onDidSendMessage(message: Dap.ProtocolMessage) {
            state.fromAdapter(message);
            const ready = (message as Dap.Response).command === 'initialize' && NATIVE_TYPE.test(session.type);
            if (attached || !(ready || showsNativeCode(message))) return;
            attached = true;
            engine().attach(session, state);
          },
          onWillStopSession: () => state.end(),
          onExit: () => state.end(),
        };
      },
    }),
    ...['clobberscope', 'clobberscope-replay'].flatMap((type) => [
      vscode.debug.registerDebugConfigurationProvider(type, {
        resolveDebugConfiguration: (_, configuration) =>
          type === 'clobberscope' && !configuration.request ? engine().configurationForOpenFile() : configuration,
        resolveDebugConfigurationWithSubstitutedVariables: (folder, configuration) =>
          engine().debugTypes.resolve(folder, configuration),
      }),
      vscode.debug.registerDebugAdapterDescriptorFactory(type, {
        createDebugAdapterDescriptor: (session) => engine().debugTypes.adapterFor(session),
      }),
    ]),
    vscode.window.registerCustomEditorProvider('clobberscope.snapshot', {
      openCustomDocument: (uri) => ({ uri, dispose: () => undefined }),
      resolveCustomEditor({ uri }, panel) {
        void vscode.commands.executeCommand('clobberscope.openSnapshot', uri).then(() => panel.dispose() as unknown);
      },
    }),
    ...contributes.commands.map(({ command }) =>
      vscode.commands.registerCommand(command, (...args: unknown[]) => engine().run(command, args)),
    ),
    vscode.workspace.onDidOpenTextDocument(onOpen),
  );
  vscode.workspace.textDocuments.forEach(onOpen);
  return process.env.CLOBBERSCOPE_TEST ? { engine, isLoaded: () => loaded !== undefined } : undefined;
}
