import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import { callerOf, loaderOf, type Ask } from '../capture/probe-channel';
import { commandLineOf, type InstalledDebugger } from '../launch/discover';
import { gdbLaunchCommands, type ProgramToRun } from '../launch/launch';
import { explainLaunchFailure } from '../launch/launch-failure';
import { makeOutputPipe, readOutputPipe } from '../launch/output-pipe';
import { killWithGroup } from '../launch/processes';
import { AdapterError, messageOf } from '../session/transport';

const CHATTER_KEPT = 600;

/** This debugger can be used only through its adapter: it lacks Python, or a command line. */
export class NoPrivateDebuggerError extends Error {}

/**
 * A debugger that serves nobody else. It has no adapter in front of it: the probe reads requests from a pipe and runs
 * the program itself, so a stop that needs no judging costs no round trip, and a second run loads no symbols.
 */
export class PrivateDebugger {
  processId: number | undefined;
  onOutput: (chunk: Buffer) => void = () => undefined;
  private readonly scratch = mkdtempSync(join(tmpdir(), 'clobberscope-'));
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly waiting: { resolve: (line: string) => void; reject: (error: Error) => void }[] = [];
  private output: { path: string; pipe: Socket } | undefined;
  private failure: Error | undefined;
  private chatter = '';

  constructor(
    readonly installed: InstalledDebugger,
    program: string,
  ) {
    const { name } = installed;
    const script = join(this.scratch, 'serve.py');
    writeFileSync(script, `${loaderOf(name, true)}\nclobberscope_${name}_run.main()\n`);
    const serve = `exec(open(bytes.fromhex('${Buffer.from(script).toString('hex')}')).read())`;
    // The C library's own debug info takes seconds to read, and is of no use here.
    const args =
      name === 'gdb'
        ? [
            '-nx',
            '-batch',
            '-iex',
            'set auto-load off',
            '-iex',
            'set debug-file-directory',
            '-ex',
            `python ${serve}`,
            program,
          ]
        : [
            ...['--no-lldbinit', '--batch', '--source-quietly'],
            ...['-O', `settings set symbols.enable-external-lookup ${process.platform === 'darwin'}`],
            ...['-o', `script ${serve}`, '--', program],
          ];
    this.child = spawn(commandLineOf(installed), args, { detached: process.platform !== 'win32', windowsHide: true });
    this.child.stdin.on('error', () => undefined);
    this.child.stderr.on(
      'data',
      (chunk: Buffer) => (this.chatter = (this.chatter + chunk.toString()).slice(-CHATTER_KEPT)),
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
    const { args, cwd = process.cwd(), env = {}, stdin = devNull } = run;
    const output = path ?? devNull;
    const commands = this.installed.name === 'gdb' ? gdbLaunchCommands({ ...run, stdin, output }, this.scratch) : [];
    const launch = { commands, args, cwd, env, stdin, output };
    this.processId = await callerOf(this.ask, () => undefined)('launch', { launch }, z.number()).catch(
      async (error: unknown) => {
        // What the debugger said of it comes through another pipe.
        await nextTurn();
        await nextTurn();
        throw error === this.failure
          ? error
          : explainLaunchFailure(this.installed.name, messageOf(error), this.chatter);
      },
    );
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
    if (!this.failure) killWithGroup(this.child.pid);
    this.fail(reason);
    this.endProgram();
    this.output?.pipe.unref();
    setImmediate(() => this.output?.pipe.destroy());
    rmSync(this.scratch, { recursive: true, force: true });
  }

  private endProgram(): void {
    killWithGroup(this.processId);
    this.processId = undefined;
  }

  private explainEnd(): Error {
    const { name } = this.installed;
    return /scripting.*not supported|no script interpreter/i.test(this.chatter)
      ? new NoPrivateDebuggerError(`This needs a debugger with Python, and this ${name} was built without.`)
      : new AdapterError(`${name} ended unexpectedly. ${this.chatter.trim().split('\n').slice(-2).join(' ')}`.trim());
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const { reject } of this.waiting.splice(0)) reject(this.failure);
  }
}
