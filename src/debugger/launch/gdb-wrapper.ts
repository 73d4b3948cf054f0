import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { shellQuote } from '../../common/text';
import { withUserEnvironment, type ProgramToRun } from './program-to-run';

const SCRIPT = 'clobberscope-run.sh';
const SHELL_NAME = /^[A-Za-z_]\w*$/;

/** Whether a debugger command is one that `gdbLaunchCommands` made. */
export function isOwnWrapper(command: string): boolean {
  return command.includes(SCRIPT);
}

/** A command that sets variables and then execs the program. GDB expects exactly one exec from a wrapper. */
function environmentSetter({ program, env = {} }: ProgramToRun): string[] {
  const assignments = (pairs: [string, string?][]): string[] => pairs.map((pair) => shellQuote(pair.join('=')));
  // A shell may drop the variables whose names it cannot spell.
  const inherited = Object.entries(process.env).filter(([name]) => !SHELL_NAME.test(name));
  if (!program.includes('=')) return ['/usr/bin/env', '--', ...assignments([...inherited, ...Object.entries(env)])];
  // env would take this program's path for one more variable.
  const odd = Object.keys(env).find((name) => !SHELL_NAME.test(name));
  if (odd !== undefined)
    throw new Error(`GDB cannot give the variable ${odd} to a program with "=" in its path. Move it, or use LLDB.`);
  const exports = assignments(Object.entries(env)).map((it) => `export ${it}; `);
  return ['/bin/sh', '-c', shellQuote(`${exports.join('')}exec "$0" "$@"`)];
}

/** GDB takes a program's arguments as one line for a shell, so they go into a script, where any text is safe. */
export function gdbLaunchCommands(run: ProgramToRun, scratch: string): string[] {
  const { args, cwd = process.cwd(), stdin = '/dev/null', output } = run;
  const script = resolve(scratch, SCRIPT);
  const words = [
    ...environmentSetter(withUserEnvironment(run)),
    '"$1"',
    ...args.map(shellQuote),
    `<${shellQuote(stdin)}`,
  ];
  const redirection = output ? ` >${shellQuote(output)} 2>&1` : '';
  writeFileSync(script, `cd ${shellQuote(cwd)} || exit 126\nstart() { exec ${words.join(' ')}${redirection}; }\n`);
  // GDB's shell gets `exec WRAPPER PROGRAM`, and an exec with no command does nothing.
  return [`set exec-wrapper ; . ${shellQuote(script)}; start`];
}
