import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import { readBytes } from '../common/files';
import { decodeText } from '../common/text';
import { adapterFor, findDebugger } from '../debugger/discover';
import { launchArguments } from '../debugger/launch';
import { ReplayAdapter } from '../replay/replay-adapter';
import { debuggerOf, runOf } from '../runner/launch-config';
import { MOST_SAVED_BYTES, parseSaved, type Saved } from '../snapshot/saved';

export const REPLAY_TYPE = 'clobberscope-replay';

export function readSaved(path: string): Saved {
  return parseSaved(decodeText(readBytes(path, MOST_SAVED_BYTES)).text, basename(path));
}

function strings(value: unknown): string[] {
  return Array.isArray(value) ? value.map(String) : [];
}

/** `clobberscope` starts whichever real adapter the machine has; `clobberscope-replay` serves a snapshot. */
export class DebugTypes implements vscode.Disposable {
  private readonly replays = new Map<string, ReplayAdapter>();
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
    const launch = launchArguments(installed, { program, args, ...rest }, mkdtempSync(join(this.scratch, 'run-')));
    const toMain =
      stopOnEntry || check
        ? [installed.name === 'gdb' ? '-break-insert -t main' : '?breakpoint set --one-shot true --name main']
        : [];
    const commands =
      installed.name === 'gdb'
        ? { initCommands: [...strings(launch.initCommands), ...strings(initCommands), ...toMain] }
        : { preRunCommands: [...strings(launch.preRunCommands), ...toMain] };
    // To lldb-dap, stopOnEntry means the loader's first instruction.
    return {
      ...configuration,
      ...launch,
      ...commands,
      stopOnEntry: undefined,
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
    const { command, args, env } = adapterFor(
      findDebugger(debuggerOf(configuration), String(configuration.debuggerPath)),
    );
    return new vscode.DebugAdapterExecutable(command, args, { env });
  }

  takeReplay({ id }: vscode.DebugSession): ReplayAdapter | undefined {
    const adapter = this.replays.get(id);
    this.replays.delete(id);
    return adapter;
  }

  dispose(): void {
    if (this.scratch) rmSync(this.scratch, { recursive: true, force: true });
  }
}
