import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { devNull, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NO_SCRIPTS, toolOptions } from '../../common/tools';
import { callerOf, type Ask, type ProbeConnection } from '../capture/probe-channel';
import { loaderOf } from '../capture/probe-loader';
import type { DebuggerName } from '../dialects/dialect';
import { commandLineOf, type InstalledDebugger } from '../launch/discover';
import { gdbLaunchCommands } from '../launch/gdb-wrapper';
import { explainLaunchFailure } from '../launch/launch-failure';
import { makeOutputPipe, readOutputPipe } from '../launch/output-pipe';
import { killWithDescendants, ProcessGuard } from '../launch/processes';
import { withUserEnvironment, type ProgramToRun } from '../launch/program-to-run';
import { logDebuggerVersion, wireLogChannel, type Logged } from '../protocol/wire-log';
import { AdapterError, messageOf } from '../session/transport';

const MAX_STDERR_KEPT = 600;

/** This debugger can be used only through its adapter: it lacks Python, or a command line. */
export class NoPrivateDebuggerError extends Error {}

/** Makes a debugger load the probe and serve requests. */
function serverArguments(name: DebuggerName, program: string, scratch: string): string[] {
  const bytesOf = (text: string): string => `bytes.fromhex('${Buffer.from(text).toString('hex')}')`;
  const script = join(scratch, 'serve.py');
  // Relative names in the debug info need the user's folder, which is safe to enter once Python does not look there.
  const lines = [
    'import os, sys',
    'sys.path[:] = filter(os.path.isabs, sys.path)',
    ...(name === 'lldb' ? [`os.chdir(${bytesOf(process.cwd())})`] : []),
    loaderOf(name, true),
    `clobberscope_${name}_run.main()`,
  ];
  writeFileSync(script, `${lines.join('\n')}\n`);
  const serve = `exec(open(${bytesOf(script)}).read())`;
  // The C library's own debug info takes seconds to read, and is of no use here.
  return name === 'gdb'
    ? [
        ...[...NO_SCRIPTS.gdb, '-batch', `--cd=${process.cwd()}`],
        ...['-iex', 'set debug-file-directory', '-ex', `python ${serve}`, program],
      ]
    : [
        ...[...NO_SCRIPTS.lldb, '--batch', '--source-quietly'],
        ...['-O', `settings set symbols.enable-external-lookup ${process.platform === 'darwin'}`],
        ...['-o', `script ${serve}`, '--', program],
      ];
}

/**
 * A debugger that serves nobody else. It has no adapter in front of it: the probe reads requests from a pipe and runs
 * the program itself, so a stop that TypeScript need not see costs no round trip, and a second run loads no symbols.
 */
export class PrivateDebugger implements ProbeConnection {
  readonly logged: Logged;
  processId: number | undefined;
  onOutput: (chunk: Buffer) => void = () => undefined;
  private readonly scratch = mkdtempSync(resolve(tmpdir(), 'clobberscope-'));
  private readonly guard = new ProcessGuard(this.scratch);
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly waiting: { resolve: (line: string) => void; reject: (error: Error) => void }[] = [];
  private output: { path: string; pipe: Socket } | undefined;
  private failure: Error | undefined;
  private stderr = '';

  constructor(
    readonly installed: InstalledDebugger,
    program: string,
  ) {
    const { name } = installed;
    this.logged = wireLogChannel(`private ${name}`);
    logDebuggerVersion(commandLineOf(installed));
    this.child = spawn(commandLineOf(installed), serverArguments(name, resolve(program), this.scratch), {
      ...toolOptions(),
      detached: process.platform !== 'win32',
    });
    this.guard.protect(this.child.pid);
    this.child.stdin.on('error', () => undefined);
    this.child.stderr.on(
      'data',
      (chunk: Buffer) => (this.stderr = (this.stderr + chunk.toString()).slice(-MAX_STDERR_KEPT)),
    );
    createInterface(this.child.stdout).on(
      'line',
      (line) => line.startsWith('CLOBBERSCOPE:') && this.waiting.shift()?.resolve(line),
    );
    this.child.on('error', (error) =>
      this.fail(new NoPrivateDebuggerError(`${name} could not be started: ${error.message}`)),
    );
    this.child.on('close', () => this.fail(this.explainEnd()));
  }

  readonly ask: Ask = (hexRequest) =>
    new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.waiting.push({ resolve, reject });
      this.child.stdin.write(`${hexRequest}\n`);
    });

  /** Starts the program afresh, and leaves it paused at its entry point. It never gets the user's terminal. */
  async launch(run: ProgramToRun): Promise<number> {
    this.endProgram();
    const path = this.output?.path ?? makeOutputPipe(this.scratch);
    if (path) this.output ??= { path, pipe: readOutputPipe(path).on('data', (chunk: Buffer) => this.onOutput(chunk)) };
    const { args, cwd, env, stdin = devNull } = withUserEnvironment(run);
    const output = path ?? devNull;
    const commands = this.installed.name === 'gdb' ? gdbLaunchCommands({ ...run, stdin, output }, this.scratch) : [];
    const launch = { commands, args, cwd, env, stdin, output };
    this.processId = await callerOf(this)('launch', { launch }).catch(async (error: unknown) => {
      // The debugger's own message comes on stderr, which may be read after the reply.
      await nextTurn();
      await nextTurn();
      throw error === this.failure ? error : explainLaunchFailure(this.installed.name, messageOf(error), this.stderr);
    });
    this.guard.protect(this.processId, this.child.pid);
    return this.processId;
  }

  /** A file that lasts as long as the debugger. */
  inputFile(content: Uint8Array): string {
    const path = join(this.scratch, 'input');
    writeFileSync(path, content);
    return path;
  }

  /** Ends the program, its children and the debugger. What is still waiting fails with `reason`. */
  kill(reason: Error = new AdapterError('The debugger has been ended.')): void {
    if (!this.failure) killWithDescendants(this.child.pid);
    this.fail(reason);
    this.endProgram();
    this.guard.release();
    this.output?.pipe.unref();
    setImmediate(() => this.output?.pipe.destroy());
    rmSync(this.scratch, { recursive: true, force: true });
  }

  private endProgram(): void {
    killWithDescendants(this.processId);
    this.processId = undefined;
  }

  private explainEnd(): Error {
    const { name } = this.installed;
    return /scripting.*not supported|no script interpreter/i.test(this.stderr)
      ? new NoPrivateDebuggerError(`This needs a debugger with Python, and this ${name} was built without.`)
      : new AdapterError(`${name} ended unexpectedly. ${this.stderr.trim().split('\n').slice(-2).join(' ')}`.trim());
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const { reject } of this.waiting.splice(0)) reject(this.failure);
  }
}
