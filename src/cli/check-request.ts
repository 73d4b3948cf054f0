import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { FindingKind } from '../checks/finding';
import { isBinary, readBytes } from '../common/files';
import { decodeText } from '../common/text';
import type { DebuggerName } from '../debugger/dialects/dialect';
import { findDebugger, findProgram, type InstalledDebugger } from '../debugger/launch/discover';
import type { ProgramToRun } from '../debugger/launch/launch';
import type { WatchMode } from '../debugger/launch/watch-support';
import { EDITOR_VARIABLE, type Configuration } from '../runner/launch/configuration';
import { debuggerOf, programOf, runOf, sourceOptionsOf, withVariables } from '../runner/launch/launch-config';
import { equivalentRunOf } from '../runner/launch/private-launch';
import type { RunRequest } from '../runner/launch/run-request';
import { isScript, unwrapped } from '../runner/launch/wrappers';
import { SourceLibrary, type SourceOptions } from '../source/library';
import { Contracts } from '../writes/contracts';
import { readLaunch } from './launch-file';
import type { Invocation } from './options';
import { abortOnExit } from './signals';

interface CheckRequest {
  installed: InstalledDebugger;
  run: ProgramToRun;
  sources: SourceOptions;
  contracts: Contracts;
  isEnabled: (kind: FindingKind) => boolean;
  seconds: number | undefined;
  watch: WatchMode;
}

function pairOf(flag: string, text: string): [string, string] {
  const at = text.indexOf('=');
  if (at < 1) throw new Error(`--${flag} needs two parts joined by "=", not "${text}".`);
  return [text.slice(0, at), text.slice(at + 1)];
}

function assertProgram(program: string, runs: boolean): void {
  if (/\$\{.*\}/.test(program))
    throw new Error(
      `The program path ${program} has a variable that only VS Code can fill in. Name the program after --.`,
    );
  if (!existsSync(program)) throw new Error(`The program ${program} does not exist.`);
  const hint = isScript(program) ? ' Name the binary that this script starts; libtool keeps it in .libs.' : '';
  if (!isBinary(program) && !(runs && hint)) throw new Error(`${program} is not a compiled executable.${hint}`);
  try {
    if (runs) accessSync(program, constants.X_OK);
  } catch {
    throw new Error(`The program ${program} is not executable: permission denied.`);
  }
}

function nearestContracts(folder: string): string[] {
  const path = join(folder, '.clobberscope', 'contracts.json');
  return existsSync(path) ? [path] : dirname(folder) === folder ? [] : nearestContracts(dirname(folder));
}

/** The run that the launch configuration describes. What the flags override is not validated. */
function configuredRun(
  invocation: Invocation,
  configuration: Configuration,
  folder: string,
  runs: boolean,
): Partial<ProgramToRun> {
  if (!runs) return runOf({ program: configuration.program ?? programOf(configuration) }, folder);
  const onNote = (note: string): unknown => process.stderr.write(`clobberscope: ${note}\n`);
  const run =
    invocation.operands.length > 0
      ? runOf({ ...configuration, program: undefined, args: [] }, folder, onNote)
      : equivalentRunOf(configuration, folder, onNote);
  const replaced = invocation.all('env').map((it) => pairOf('env', it)[0]);
  const values = Object.entries(run.env ?? {}).flatMap(([name, value]) => (replaced.includes(name) ? [] : value));
  const paths = (['cwd', 'stdin'] as const).flatMap((key) => (invocation.has(key) ? [] : (run[key] ?? [])));
  const [variable] = [...(run.args ?? []), ...values, ...paths].flatMap((it) => EDITOR_VARIABLE.exec(it) ?? []);
  if (variable)
    throw new Error(
      `The launch configuration uses ${variable}, which only VS Code can fill in. Give that value with a flag, or name the program and its arguments after --.`,
    );
  return run;
}

/** Turns the flags, and a launch.json under them, into what to run. */
export function checkRequestOf(invocation: Invocation, usage = 'check'): CheckRequest {
  const file = invocation.one('launch');
  const launch = file === undefined ? undefined : readLaunch(file, invocation.one('configuration'));
  const folder = launch?.folder ?? process.cwd();
  const configuration = withVariables(launch?.configuration ?? {}, folder, (name) => launch?.settings[name]);
  const [named, ...args] = invocation.operands;
  const configured = configuredRun(invocation, configuration, folder, usage !== 'scan');
  const program =
    named === undefined ? configured.program : resolve(existsSync(named) ? named : (findProgram(named) ?? named));
  if (!program)
    throw new Error(`Name the program: clobberscope ${usage} ${usage === 'scan' ? 'BINARY' : '-- PROGRAM [ARG]...'}`);
  assertProgram(program, usage !== 'scan');
  const [stdin, cwd] = [
    invocation.one('stdin') ?? configured.stdin,
    resolve(invocation.one('cwd') ?? configured.cwd ?? '.'),
  ];
  if (stdin !== undefined && stdin !== '-' && !existsSync(stdin))
    throw new Error(`The input file ${stdin} does not exist.`);
  if (stdin !== undefined && stdin !== '-' && statSync(stdin).isDirectory())
    throw new Error(`The input file ${stdin} is a folder.`);
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory())
    throw new Error(`The working folder ${cwd} does not exist.`);
  const timeout = invocation.one('timeout');
  if (timeout !== undefined && !(Number(timeout) > 0 && Number(timeout) < 2e6))
    throw new Error(`--timeout needs a positive number of seconds, not "${timeout}".`);
  const contracts = new Contracts();
  for (const path of [...nearestContracts(folder), ...invocation.all('contracts')])
    contracts.extend(decodeText(readBytes(path)).text, path);
  const { pathMap = [], ...sources } = sourceOptionsOf({ ...configuration, program, cwd: folder });
  const path = invocation.one('debugger-path');
  return {
    installed: findDebugger(
      (invocation.one('debugger') as DebuggerName | undefined) ?? (path ? undefined : debuggerOf(configuration)),
      path,
    ),
    run: {
      program,
      args: named === undefined ? (configured.args ?? []) : args,
      cwd,
      followsChild: configured.followsChild,
      env: { ...configured.env, ...Object.fromEntries(invocation.all('env').map((it) => pairOf('env', it))) },
      stdin: stdin === undefined || stdin === '-' ? stdin : resolve(stdin),
    },
    sources: {
      ...sources,
      pathMap: [...invocation.all('source-map').map((it) => pairOf('source-map', it)), ...pathMap],
    },
    contracts,
    isEnabled: (kind) =>
      !invocation.all('disable').includes(kind) && (kind !== 'padding-leak' || invocation.all('enable').includes(kind)),
    watch: (invocation.one('watch') ?? 'auto') as WatchMode,
    seconds: timeout === undefined ? undefined : Number(timeout),
  };
}

/** As `checkRequestOf`, for a command that runs the program. A wrapper script is followed to the binary. */
export async function runRequestOf(invocation: Invocation, usage?: string): Promise<RunRequest> {
  const { run, sources, ...request } = checkRequestOf(invocation, usage);
  const signal = abortOnExit();
  const toRun = await unwrapped(request.installed, run, signal);
  const { builtAt, searchFolders } = sourceOptionsOf({ program: toRun.program });
  return {
    ...request,
    toRun,
    input: toRun.stdin === '-' ? await buffer(process.stdin) : undefined,
    sources: new SourceLibrary(() => (toRun === run ? sources : { ...sources, builtAt, searchFolders })),
    signal,
    onOutput: (chunk) => void process.stderr.write(chunk),
  };
}
