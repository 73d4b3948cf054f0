import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, resolve, sep } from 'node:path';
import type { DebuggerName } from '../../debugger/dialects/dialect';
import type { ProgramToRun } from '../../debugger/launch/launch';
import type { SourceOptions } from '../../source/library';
import { EDITOR_VARIABLE, entriesOf, pathOf, textOf, type Configuration } from './configuration';
import { argumentsOf } from './launch-arguments';
import { environmentOf } from './launch-environment';

export type { Configuration };

export function programOf(configuration: Configuration): string | undefined {
  return textOf(configuration.program) ?? textOf(configuration.executable) ?? textOf(configuration.target);
}

/** A variable that the editor has yet to fill in may stand for a whole path. */
function resolvePath(folder: string, path: string): string {
  return path.search(EDITOR_VARIABLE) === 0 ? path : resolve(folder, path);
}

/**
 * The program, arguments and environment of a C or C++ launch configuration of any type. `onNote` is told of what is
 * left out. Output redirection always is, since a session may still be writing to the file.
 */
export function runOf(
  configuration: Configuration,
  folder: string,
  onNote: (note: string) => void = () => undefined,
): Partial<ProgramToRun> {
  const cwd = resolvePath(folder, pathOf(configuration, 'cwd') ?? '.');
  const program = pathOf(configuration, 'program') ?? programOf(configuration);
  const env = environmentOf(configuration, folder, onNote);
  const { args, stdin, outputs } = argumentsOf(configuration, cwd, env);
  for (const file of new Set(outputs)) onNote(`The program's output is not sent to ${file}.`);
  // LLDB opens the files before it enters the program's folder, and CodeLLDB runs it in the workspace's.
  const inputFolder = configuration.type === 'lldb' ? folder : cwd;
  return {
    program: program && resolvePath(folder, program),
    args,
    cwd,
    env,
    stdin: stdin && resolvePath(inputFolder, stdin),
  };
}

export function debuggerOf({ type, MIMode, debugger: own }: Configuration): DebuggerName | undefined {
  const name = textOf(own) ?? textOf(MIMode) ?? textOf(type) ?? '';
  return name.includes('lldb') ? 'lldb' : name.includes('gdb') ? 'gdb' : undefined;
}

export function sourceOptionsOf(configuration: Configuration): SourceOptions {
  const program = programOf(configuration);
  return {
    builtAt: program === undefined ? undefined : statSync(program, { throwIfNoEntry: false })?.mtimeMs,
    searchFolders:
      program === undefined
        ? []
        : [dirname(program), dirname(dirname(program)), textOf(configuration.cwd) ?? process.cwd()],
    pathMap: entriesOf(
      configuration.sourceMap ?? configuration.sourceFileMap ?? configuration.pathSubstitutions,
    ).filter((entry): entry is [string, string] => typeof entry[0] === 'string' && typeof entry[1] === 'string'),
  };
}

export function isNative({ type }: Configuration): boolean {
  return /gdb|lldb|^cpp(vs)?dbg$|^clobberscope$|^cortex-debug$|^midas/.test(String(type));
}

/** The configuration with its `linux`, `osx` or `windows` section merged in. */
export function forThisSystem(configuration: Configuration): Configuration {
  const own = configuration[process.platform === 'darwin' ? 'osx' : process.platform === 'win32' ? 'windows' : 'linux'];
  return { ...configuration, ...(typeof own === 'object' && own) };
}

/** Fills in the variables that need no editor, and leaves the others as they are. */
export function withVariables(
  configuration: Configuration,
  folder: string,
  setting: (name: string) => unknown,
): Configuration {
  const known = new Map([
    ['workspaceFolder', folder],
    ['workspaceRoot', folder],
    ['workspaceFolderBasename', basename(folder)],
    ['pathSeparator', sep],
    ['/', sep],
    ['cwd', process.cwd()],
    ['userHome', homedir()],
  ]);
  const fill = (value: string, inSetting: boolean): string =>
    value.replace(/\$\{([^}]+)\}/g, (whole, name: string) => {
      if (name.startsWith('env:')) return process.env[name.slice(4)] ?? '';
      const set = name.startsWith('config:') && !inSetting ? setting(name.slice(7)) : undefined;
      return typeof set === 'string' || typeof set === 'number' ? fill(String(set), true) : (known.get(name) ?? whole);
    });
  return JSON.parse(JSON.stringify(configuration), (_, value: unknown) =>
    typeof value === 'string' ? fill(value, false) : value,
  ) as Configuration;
}
