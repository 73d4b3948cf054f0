import type { InstalledDebugger } from './discover';
import { gdbLaunchCommands } from './gdb-wrapper';
import { withUserEnvironment, type ProgramToRun } from './program-to-run';

export type { ProgramToRun };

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
  const { program, args, cwd, env, stdin, output } = withUserEnvironment(run);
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
