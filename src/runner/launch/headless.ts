import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { NO_SCRIPTS } from '../../common/tools';
import { AdapterProcess } from '../../debugger/adapter/adapter-process';
import { Inspector } from '../../debugger/capture/inspector';
import { chooseDialect } from '../../debugger/dialects';
import { adapterFor, type InstalledDebugger } from '../../debugger/launch/discover';
import { launchArguments, type ProgramToRun } from '../../debugger/launch/launch';
import { explainLaunchFailure } from '../../debugger/launch/launch-failure';
import { makeOutputPipe, readOutputPipe } from '../../debugger/launch/output-pipe';
import { killWithDescendants, ProcessGuard } from '../../debugger/launch/processes';
import { messageOf, withDeadline } from '../../debugger/session/transport';

const START_DEADLINE = 120_000;
const DEBUGGER_OUTPUT_KEPT = 600;

/** A debug session of Clobberscope's own, with no editor. */
export class HeadlessSession {
  readonly adapter: AdapterProcess;
  private readonly scratch: string;
  private readonly guard: ProcessGuard;
  private processId: number | undefined;
  private pipe: Socket | undefined;
  private killed = false;
  private debuggerOutput = '';

  constructor(private readonly installed: InstalledDebugger) {
    this.adapter = new AdapterProcess(adapterFor(installed));
    this.scratch = mkdtempSync(resolve(tmpdir(), 'clobberscope-'));
    this.guard = new ProcessGuard(this.scratch);
    this.guard.protect(this.adapter.processId);
    this.adapter.state.on(
      'output',
      ({ output }) => (this.debuggerOutput = (this.debuggerOutput + output).slice(-DEBUGGER_OUTPUT_KEPT)),
    );
  }

  /** Starts the program and pauses it in `main`. */
  async start(run: ProgramToRun, onOutput: (chunk: Buffer) => void): Promise<Inspector> {
    const { adapter, installed } = this;
    const { state } = adapter;
    const output = makeOutputPipe(this.scratch);
    if (output) this.pipe = readOutputPipe(output).on('data', onOutput);
    const configuration = launchArguments(installed, { ...run, output }, this.scratch);
    if (installed.name === 'gdb') {
      configuration.gdbArguments = NO_SCRIPTS.gdb;
      // The C library's own debug info takes seconds to read, and a check has no use for it.
      configuration.preConnectCommands = ['set debug-file-directory'];
      configuration.initCommands = [
        ...((configuration.initCommands as string[] | undefined) ?? []),
        'set breakpoint always-inserted on',
      ];
    } else {
      configuration.initCommands = [
        `settings set symbols.enable-external-lookup ${process.platform === 'darwin'}`,
        'settings set target.load-script-from-symbol-file false',
        // LLDB takes all of main's first line for its prologue.
        'settings set target.skip-prologue false',
      ];
    }
    const paused = Promise.race([once(state, 'stopped'), once(state, 'ended')]);
    const launch = async (): Promise<void> => {
      await adapter.request('initialize', {
        adapterID: 'clobberscope',
        linesStartAt1: true,
        columnsStartAt1: true,
        pathFormat: 'path',
      });
      const launched = adapter.request('launch', configuration);
      await Promise.race([adapter.initialized, launched.then(() => adapter.initialized)]);
      await adapter.request('setFunctionBreakpoints', { breakpoints: [{ name: 'main' }] });
      await Promise.all([adapter.request('configurationDone', {}), launched, paused]);
    };
    await withDeadline(launch(), START_DEADLINE, 'the launch').catch((error: unknown) => {
      throw this.explain(messageOf(error));
    });
    if (!state.stop)
      throw this.explain(
        adapter.failure?.message ??
          'it ended before reaching main; it may be stripped and have no debug info (build it with -g), or lack a library.',
      );
    await adapter.request('setFunctionBreakpoints', { breakpoints: [] });
    const dialect = chooseDialect('clobberscope', {
      configuration: { debugger: installed.name },
      capabilities: state.capabilities,
    });
    const inspector = new Inspector({
      transport: adapter,
      state,
      configuration,
      dialect,
      deadline: 10 * START_DEADLINE,
    });
    this.processId = await (await inspector.backend()).control?.processId();
    this.guard.protect(this.processId ?? state.processId, adapter.processId);
    return inspector;
  }

  /** A file that lasts as long as the session. */
  inputFile(content: Uint8Array): string {
    const path = join(this.scratch, 'input');
    writeFileSync(path, content);
    return path;
  }

  /** Ends the program, its children, the debugger and the adapter. Safe to call from a signal handler. */
  kill(): void {
    if (!this.killed)
      [this.processId ?? this.adapter.state.processId, this.adapter.processId].forEach(killWithDescendants);
    this.killed = true;
    this.guard.release();
    this.pipe?.unref();
    rmSync(this.scratch, { recursive: true, force: true });
  }

  private explain(message: string): Error {
    return explainLaunchFailure(this.installed.name, message, this.debuggerOutput);
  }
}
