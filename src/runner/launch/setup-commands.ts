import { isObject } from '../../common/json';
import { shellWords } from '../../common/text';
import { isOwnWrapper } from '../../debugger/launch/gdb-wrapper';
import { entriesOf, UnsupportedLaunchError, type Configuration } from './configuration';

const LISTS = /^(setup|init|preRun|postRun|preConnect|postRemoteConnect)Commands$|^autorun$/;
const LLDB_SETTING = String.raw`set(?:tings)? (?:set|append) (?:-\S* )*target\.`;
const FORK_MODE = new RegExp(String.raw`^(?:set follow-f\S*|${LLDB_SETTING}process\.follow-fork-mode) (\w)`);
const GDB_VARIABLE = /^set env\w* ([^ =]+) ?=? ?(.*)/;
const LLDB_VARIABLES = new RegExp(`^(?:env|${LLDB_SETTING}env-vars) (.*)`);
const LLDB_INPUT = new RegExp(`^${LLDB_SETTING}input-path (.*)`);
/** Commands that change how the program runs, in ways that a second run does not reproduce. */
const CHANGES_THE_RUN = new RegExp(
  [
    String.raw`^(set (args|cwd|exec-wrapper|startup-with-shell off|var(iable)?)|unset env\w*|-exec-arguments)\b`,
    String.raw`^(call|jump|memory write|register write|process launch|platform settings) `,
    String.raw`^${LLDB_SETTING}(run-args|arg0|unset-env-vars|inherit-env (false|0|off|no))\b`,
  ].join('|'),
);

export interface SetupEffects {
  env: Record<string, string>;
  stdin?: string;
  followsChild?: boolean;
}

/** Rewrites a GDB/MI command as its console form, and strips lldb-dap's `?` and `!` prefixes. */
function plainCommand(command: string): string {
  return command
    .trim()
    .replace(/^[?!]+/, '')
    .replace(/^-interpreter-exec +console +"(.*)"$/, (_, inner: string) => inner.replace(/\\(.)/g, '$1'))
    .replace(/^-gdb-set\b/, 'set')
    .replace(/^(\S+)\s+(\S+)\s+/, '$1 $2 ');
}

/** The debugger commands that a launch configuration runs before the program, or as it starts. */
export function setupCommandsOf(configuration: Configuration): string[] {
  return Object.entries(configuration)
    .flatMap(([key, list]) => (LISTS.test(key) && Array.isArray(list) ? (list as unknown[]) : []))
    .map((item) => (isObject(item) ? item.text : item))
    .flatMap((text) => (typeof text === 'string' && !isOwnWrapper(text) ? [plainCommand(text)] : []));
}

/** Reads the environment, input file and fork mode out of the commands, without running them. Others are ignored. */
export function effectsOf(commands: string[]): SetupEffects {
  const effects: SetupEffects = { env: {} };
  for (const command of commands) {
    if (CHANGES_THE_RUN.test(command))
      throw new UnsupportedLaunchError(`the set-up command "${command}" changes how the program runs`);
    const [mode, variable] = [FORK_MODE.exec(command)?.[1], GDB_VARIABLE.exec(command)?.slice(1)];
    if (mode) effects.followsChild = mode === 'c';
    const pairs = variable ? [variable] : entriesOf(shellWords(LLDB_VARIABLES.exec(command)?.[1] ?? ''));
    Object.assign(effects.env, Object.fromEntries(pairs as [string, string][]));
    effects.stdin = shellWords(LLDB_INPUT.exec(command)?.[1] ?? '')[0] ?? effects.stdin;
  }
  return effects;
}
