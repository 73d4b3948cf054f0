import { isBinary } from '../../common/files';
import type { DebuggerName } from '../../debugger/dialects/dialect';
import { findDebugger, findExecutable, type InstalledDebugger } from '../../debugger/launch/discover';
import type { ProgramToRun } from '../../debugger/launch/launch';
import { NoPrivateRunError } from '../../debugger/private/private-run';
import { runOf, type Configuration } from './launch-config';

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
  if (type === 'lldb') return terminal !== 'console';
  return (
    Boolean(runInTerminal) ||
    /terminal/i.test(typeof console === 'string' ? console : '') ||
    typeof terminal === 'string'
  );
}

/** The session's own debugger if it is here, or else one of its kind, or else any. */
function debuggerFor(configuration: Configuration, name: DebuggerName | undefined): InstalledDebugger {
  const named = [configuration.debuggerPath, configuration.miDebuggerPath, configuration.gdb, configuration.gdbpath];
  const path = named.find(
    (it): it is string => typeof it === 'string' && !it.includes('lldb-mi') && findExecutable(it) !== undefined,
  );
  try {
    return findDebugger(name, path);
  } catch {
    return findDebugger();
  }
}

/** `configuration` is as the editor resolved it. Throws `NoPrivateRunError` with the reason when there is no way. */
export function privateLaunchOf(
  configuration: Configuration,
  folder: string,
  name: DebuggerName | undefined,
): PrivateLaunch {
  const { program, args = [], ...rest } = runOf(configuration, folder);
  const obstacle = obstacleIn(configuration);
  if (obstacle || !program || !isBinary(program))
    throw new NoPrivateRunError(obstacle ?? 'the launch configuration names no executable on this machine');
  return {
    installed: debuggerFor(configuration, name),
    toRun: { program, args, ...rest },
    interactive: rest.stdin === undefined && hasTerminal(configuration),
  };
}
