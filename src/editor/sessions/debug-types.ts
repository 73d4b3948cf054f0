import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import * as vscode from 'vscode';
import { readBytes } from '../../common/files';
import { decodeText } from '../../common/text';
import { AdapterRelay } from '../../debugger/adapter/adapter-relay';
import { adapterFor, findDebugger } from '../../debugger/launch/discover';
import { launchArguments } from '../../debugger/launch/launch';
import { makeOutputPipe, readOutputPipe } from '../../debugger/launch/output-pipe';
import { ReplayAdapter } from '../../replay/replay-adapter';
import { debuggerOf, runOf } from '../../runner/launch/launch-config';
import { MAX_SAVED_BYTES, parseSaved, type Saved } from '../../snapshot/saved';

export const REPLAY_TYPE = 'clobberscope-replay';

export function readSaved(path: string): Saved {
  return parseSaved(decodeText(readBytes(path, MAX_SAVED_BYTES)).text, basename(path));
}

function strings(value: unknown): string[] {
  return Array.isArray(value) ? value.map(String) : [];
}

/** `clobberscope` starts whichever real adapter the machine has; `clobberscope-replay` serves a snapshot. */
export class DebugTypes implements vscode.Disposable {
  private readonly replays = new Map<string, ReplayAdapter>();
  private readonly relays = new Map<string, AdapterRelay>();
  private scratch: string | undefined;

  resolve(
    folder: vscode.WorkspaceFolder | undefined,
    configuration: vscode.DebugConfiguration,
  ): vscode.DebugConfiguration {
    if (configuration.type === REPLAY_TYPE) return configuration;
    const { program, args = [], ...rest } = runOf(configuration, folder?.uri.fsPath ?? process.cwd());
    if (!program) throw new Error('Set "program" in launch.json to an executable that was built with -g.');
    if (!statSync(program, { throwIfNoEntry: false })?.isFile())
      throw new Error(`The program ${program} does not exist. Build it first.`);
    const { debuggerPath, stopOnEntry, check, initCommands } = configuration;
    const wanted = configuration.debugger === undefined ? undefined : debuggerOf(configuration);
    const installed = findDebugger(wanted, typeof debuggerPath === 'string' ? debuggerPath : undefined);
    this.scratch ??= mkdtempSync(join(tmpdir(), 'clobberscope-'));
    const scratch = mkdtempSync(join(this.scratch, 'run-'));
    // lldb-dap keeps the program's output apart by itself.
    const outputPipe = installed.name === 'gdb' ? makeOutputPipe(scratch) : undefined;
    const launch = launchArguments(installed, { program, args, ...rest, output: outputPipe }, scratch);
    const toMain =
      stopOnEntry || check
        ? [installed.name === 'gdb' ? '-break-insert -t main' : '?breakpoint set --one-shot true --name main']
        : [];
    const commands =
      installed.name === 'gdb'
        ? {
            initCommands: [
              '-enable-pretty-printing',
              ...strings(launch.initCommands),
              ...strings(initCommands),
              ...toMain,
            ],
          }
        : { preRunCommands: [...strings(launch.preRunCommands), ...toMain] };
    // To lldb-dap, stopOnEntry means the loader's first instruction.
    return {
      ...configuration,
      ...launch,
      ...commands,
      stopOnEntry: undefined,
      outputPipe,
      debugger: installed.name,
      debuggerPath: installed.path,
    };
  }

  adapterFor({ type, id, configuration }: vscode.DebugSession): vscode.DebugAdapterDescriptor {
    if (type === REPLAY_TYPE) {
      const adapter = new ReplayAdapter(readSaved(String(configuration.snapshot)));
      this.replays.set(id, adapter);
      return new vscode.DebugAdapterInlineImplementation(adapter);
    }
    const sent = new vscode.EventEmitter<vscode.DebugProtocolMessage>();
    const installed = findDebugger(debuggerOf(configuration), String(configuration.debuggerPath));
    const relay = new AdapterRelay(adapterFor(installed), (message) => sent.fire(message));
    if (typeof configuration.outputPipe === 'string') relay.showOutput(readOutputPipe(configuration.outputPipe));
    this.relays.set(id, relay);
    return new vscode.DebugAdapterInlineImplementation({
      onDidSendMessage: sent.event,
      handleMessage: (message) => relay.fromEditor(message as Dap.ProtocolMessage),
      dispose: () => {
        // A restarted session keeps its id.
        if (this.relays.get(id) === relay) this.relays.delete(id);
        relay.dispose();
      },
    });
  }

  relayOf({ id }: vscode.DebugSession): AdapterRelay | undefined {
    return this.relays.get(id);
  }

  takeReplay({ id }: vscode.DebugSession): ReplayAdapter | undefined {
    const adapter = this.replays.get(id);
    this.replays.delete(id);
    return adapter;
  }

  dispose(): void {
    for (const relay of this.relays.values()) relay.dispose();
    if (this.scratch) rmSync(this.scratch, { recursive: true, force: true });
  }
}
