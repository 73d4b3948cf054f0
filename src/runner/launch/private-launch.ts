import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { isBinary } from '../../common/files';
import type { DebuggerName } from '../../debugger/dialects/dialect';
import { findDebugger, findExecutable, type InstalledDebugger } from '../../debugger/launch/discover';
import type { ProgramToRun } from '../../debugger/launch/launch';
import { NoPrivateRunError } from '../../debugger/private/private-run';
import { textOf, UnsupportedLaunchError, type Configuration } from './configuration';
import { runOf } from './launch-config';
import { effectsOf, setupCommandsOf } from './setup-commands';

const REMOTE_KEYS = [
  'miDebuggerServerAddress',
  'debugServerPath',
  'pipeTransport',
  'ssh',
  'remote',
  'servertype',
  'gdb-remote-port',
];
const CORE_KEYS = ['coreFile', 'coreDumpPath', 'core'];
const OWN_START_KEYS = ['customLaunchSetupCommands', 'launchCommands', 'processCreateCommands', 'targetCreateCommands'];
const DEBUGGER_KEYS = ['debuggerPath', 'miDebuggerPath', 'gdb', 'gdbpath', 'gdbPath', 'debugAdapterExecutable'];
const CONNECTS = /\b(target(-select)? +(extended-)?remote|gdb-remote|platform +connect|process +connect)\b/;

/** How to run a session's program again, in a debugger of our own. */
export interface PrivateLaunch {
  installed: InstalledDebugger;
  toRun: ProgramToRun;
  /** The session gives the program a terminal to read from. */
  interactive: boolean;
}

function obstacleIn(configuration: Configuration): string | undefined {
  const has = (keys: string[]): boolean =>
    keys.some((key) => Boolean(configuration[key]) && JSON.stringify(configuration[key]) !== '[]');
  const commands = JSON.stringify(Object.entries(configuration).filter(([key]) => /commands|autorun/i.test(key)));
  if (has(CORE_KEYS) || /\bcore-file\b/.test(commands)) return 'the session shows a core file';
  if (has(REMOTE_KEYS) || /^(cortex-debug|gdbtarget)$/.test(String(configuration.type)) || CONNECTS.test(commands))
    return 'the program runs on a board or on another machine';
  if (configuration.request === 'attach') return 'the session attached to a program that was already running';
  return has(OWN_START_KEYS) ? 'the launch configuration starts the program with commands of its own' : undefined;
}

function hasTerminal({
  type,
  console,
  terminal,
  runInTerminal,
  avoidWindowsConsoleRedirection,
}: Configuration): boolean {
  if (type === 'cppdbg') return process.platform === 'linux' || !avoidWindowsConsoleRedirection;
  if (type === 'lldb') return terminal === undefined ? console !== 'internalConsole' : terminal !== 'console';
  return (
    Boolean(runInTerminal) ||
    /terminal/i.test(typeof console === 'string' ? console : '') ||
    typeof terminal === 'string'
  );
}

/** Reading from a terminal or a named pipe would take the input away from the session. */
function isShared(path: string): boolean {
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile() ?? true;
  return !isFile && !/^\/dev\/(null|zero|u?random)$/.test(path);
}

/** Where the editor knows of debuggers that PATH does not. */
export interface KnownDebuggers {
  /** What the session's own adapter uses. */
  own?: string;
  /** The fallback, when no other debugger is found. */
  spare?: string;
}

/** The session's own debugger if it is here, or else one of its kind, or else any. */
export function debuggerFor(
  configuration: Configuration,
  folder: string,
  name: DebuggerName | undefined,
  { own, spare }: KnownDebuggers = {},
): InstalledDebugger {
  const locate = (path: string | undefined): string | undefined =>
    path && !path.includes('lldb-mi') ? findExecutable(/[/\\]/.test(path) ? resolve(folder, path) : path) : undefined;
  const path = [...DEBUGGER_KEYS.map((key) => textOf(configuration[key])), own].map(locate).find(Boolean);
  try {
    return findDebugger(name, path);
  } catch {
    try {
      return findDebugger();
    } catch {
      return findDebugger(undefined, locate(spare));
    }
  }
}

/** The run that the configuration's own adapter would start. Throws `UnsupportedLaunchError` where ours would differ. */
export function equivalentRunOf(
  configuration: Configuration,
  folder: string,
  onNote?: (note: string) => void,
): Partial<ProgramToRun> {
  const obstacle = obstacleIn(configuration);
  if (obstacle) throw new UnsupportedLaunchError(obstacle);
  const run = runOf(configuration, folder, onNote);
  const { env, stdin, followsChild } = effectsOf(setupCommandsOf(configuration));
  return { ...run, env: { ...env, ...run.env }, stdin: stdin ? resolve(folder, stdin) : run.stdin, followsChild };
}

/** `configuration` is as the editor resolved it. Throws `NoPrivateRunError` with the reason when there is no way. */
export function privateLaunchOf(
  configuration: Configuration,
  folder: string,
  name: DebuggerName | undefined,
  known?: KnownDebuggers,
): PrivateLaunch {
  try {
    const { program, args = [], stdin, ...rest } = equivalentRunOf(configuration, folder);
    if (!program || !isBinary(program))
      throw new NoPrivateRunError('the launch configuration names no executable on this machine');
    const shared = stdin !== undefined && isShared(stdin);
    return {
      installed: debuggerFor(configuration, folder, name, known),
      toRun: { program, args, stdin: shared ? undefined : stdin, ...rest },
      interactive: shared || (stdin === undefined && hasTerminal(configuration)),
    };
  } catch (error) {
    throw error instanceof UnsupportedLaunchError ? new NoPrivateRunError(error.reason) : error;
  }
}
