import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { InstalledDebugger } from './discover';

export interface ProgramToRun {
  program: string;
  args: string[];
  cwd?: string;
  env?: Record<string, string>;
  /** Files for standard input, and for standard output and error. */
  stdin?: string;
  output?: string;
}

function shellQuote(word: string): string {
  return `'${word.replaceAll("'", "'\\''")}'`;
}

function lldbQuote(word: string): string {
  return `"${word.replace(/[\\"`]/g, '\\$&')}"`;
}

/** The C runtime takes backslashes literally, except before a quote. */
function windowsQuote(word: string): string {
  return `"${word.replace(/(\\*)("|$)/g, (_, slashes: string, quote: string) => slashes + slashes + (quote && '\\"'))}"`;
}

/** GDB on Windows has no shell, but reads redirections out of the arguments itself. */
export function windowsCommandLine({ args, stdin, output }: ProgramToRun): string {
  const redirections = [...(stdin ? [`<"${stdin}"`] : []), ...(output ? [`>"${output}"`, '2>&1'] : [])];
  return [...args.map(windowsQuote), ...redirections].join(' ');
}

/** The adapter's own launch arguments. `scratch` is a private folder that outlives the session. */
export function launchArguments(
  { name, path }: InstalledDebugger,
  run: ProgramToRun,
  scratch: string,
): Record<string, unknown> {
  const { program, args, cwd, env = {}, stdin, output } = run;
  if (name === 'lldb') {
    const paths = Object.entries({ input: stdin, output, error: output });
    const preRunCommands = paths.flatMap(([stream, file]) =>
      file ? [`settings set target.${stream}-path ${lldbQuote(file)}`] : [],
    );
    return { program, args, cwd, env: Object.entries(env).map((pair) => pair.join('=')), preRunCommands };
  }
  if (process.platform === 'win32') {
    return { gdb: path, program, cwd, environment: env, arguments: windowsCommandLine(run) };
  }
  return { gdb: path, program, cwd, initCommands: gdbLaunchCommands(run, scratch) };
}

/** GDB takes a program's arguments as one line for a shell, so they go into a wrapper script, where any text is safe. */
export function gdbLaunchCommands({ args, cwd, env = {}, stdin, output }: ProgramToRun, scratch: string): string[] {
  const wrapper = join(scratch, 'run.sh');
  const lines = [
    ...(cwd === undefined ? [] : [`cd ${shellQuote(cwd)} || exit 126`]),
    ...Object.entries(env).map((pair) => `export ${shellQuote(pair.join('='))}`),
    `exec "$1" ${args.map(shellQuote).join(' ')} <${shellQuote(stdin ?? '/dev/null')}${output ? ` >${shellQuote(output)} 2>&1` : ''}`,
  ];
  writeFileSync(wrapper, `${lines.join('\n')}\n`);
  return [`set exec-wrapper /bin/sh ${shellQuote(wrapper)}`];
}
