import { shellWords } from '../../common/text';
import { badValue, pathOf, textOf, UnsupportedLaunchError, wordOf, type Configuration } from './configuration';
import { shellArguments, type ShellArguments } from './shell-arguments';

function wordsOf(key: string, given: unknown): string | string[] {
  const words = Array.isArray(given) ? given.map(wordOf) : wordOf(given);
  if (typeof words === 'string' || words?.every((word) => word !== undefined)) return words;
  throw badValue(key, 'text, or a list of it', given);
}

/** cppdbg joins its arguments into one line, and quotes only these. */
function cppdbgLine(words: string[]): string {
  return words.map((word) => (/^$|^(?!").*[ \t()]/s.test(word) ? `"${word}"` : word)).join(' ');
}

/** `stdio` of CodeLLDB and lldb-dap lists a file for each descriptor. One string is a list of one. */
function streamsOf(configuration: Configuration): Omit<ShellArguments, 'args'> {
  const [input, ...outputs] = [configuration.stdio].flat().map(textOf);
  if (outputs.slice(2).some(Boolean))
    throw new UnsupportedLaunchError('"stdio" opens more than the three standard streams');
  return { stdin: pathOf(configuration, 'stdin') ?? input, outputs: outputs.filter((it) => it !== undefined) };
}

/** The arguments and files that the configuration's own adapter would give the program. */
export function argumentsOf(configuration: Configuration, cwd: string, env: Record<string, string>): ShellArguments {
  const { type, MIMode } = configuration;
  const key = configuration.args === undefined ? 'arguments' : 'args';
  const words = wordsOf(key, configuration[key] ?? []);
  const streams = streamsOf(configuration);
  if (type !== 'cppdbg' && typeof words !== 'string') return { ...streams, args: words };
  const line = typeof words === 'string' ? words : cppdbgLine(words);
  // Only GDB starts a program through a shell.
  const hasShell = type === 'cppdbg' ? MIMode !== 'lldb' : type === 'gdb';
  if (!hasShell) return { ...streams, args: shellWords(line) };
  const { args, stdin = streams.stdin, outputs } = shellArguments(line, { cwd, env });
  return { args, stdin, outputs: [...streams.outputs, ...outputs] };
}
