import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, resolve, sep } from 'node:path';
import { readTextIfAny } from '../../common/files';
import { shellWords } from '../../common/text';
import type { DebuggerName } from '../../debugger/dialects/dialect';
import type { ProgramToRun } from '../../debugger/launch/launch';
import type { SourceOptions } from '../../source/library';

export type Configuration = Readonly<Record<string, unknown>>;

const text = (value: unknown): string | undefined => (typeof value === 'string' && value !== '' ? value : undefined);

/** Every adapter has its own spelling: an object, `NAME=value` strings, or `{ name, value }` entries. */
function pairsOf(value: unknown): [string, string][] {
  const entries: unknown[][] = Array.isArray(value)
    ? value.map((item: unknown) => {
        if (typeof item === 'string') return /^([^=]*)=?([^]*)$/.exec(item)?.slice(1) ?? [];
        const entry = (item ?? {}) as { name?: unknown; value?: unknown };
        return Array.isArray(item) ? (item as unknown[]) : [entry.name, entry.value];
      })
    : Object.entries(value ?? {});
  return entries.filter(
    (entry): entry is [string, string] => typeof entry[0] === 'string' && typeof entry[1] === 'string',
  );
}

export function programOf(configuration: Configuration): string | undefined {
  return text(configuration.program) ?? text(configuration.executable) ?? text(configuration.target);
}

/** What a launch configuration of any of the C and C++ debug types would run. */
export function runOf(configuration: Configuration, folder: string): Partial<ProgramToRun> {
  const cwd = resolve(folder, text(configuration.cwd) ?? '.');
  const args = configuration.args ?? configuration.arguments;
  const program = programOf(configuration);
  const given = Array.isArray(args) ? args.map(String) : shellWords(text(args) ?? '');
  // cppdbg hands its arguments to a shell, which is how its users redirect input.
  const redirection = configuration.type === 'cppdbg' ? given.findIndex((word) => word.startsWith('<')) : -1;
  const redirected =
    redirection < 0
      ? undefined
      : given
          .splice(redirection, given[redirection] === '<' ? 2 : 1)
          .join('')
          .slice(1)
          .trim();
  const stdin =
    redirected ??
    text(configuration.stdin) ??
    (Array.isArray(configuration.stdio) ? text(configuration.stdio[0]) : undefined);
  const envFile = text(configuration.envFile);
  const listed = (readTextIfAny(resolve(folder, envFile ?? '.')) ?? '').matchAll(
    /^\s*(?:export\s+)?(\w+)\s*=\s*(["']?)(.*?)\2\s*$/gm,
  );
  return {
    program: program && resolve(folder, program),
    args: given,
    cwd,
    env: Object.fromEntries([
      ...[...listed].map(([, name = '', , value = '']): [string, string] => [name, value]),
      ...pairsOf(configuration.env ?? configuration.environment),
    ]),
    stdin: stdin && resolve(cwd, stdin),
  };
}

export function debuggerOf({ type, MIMode, debugger: own }: Configuration): DebuggerName | undefined {
  const name = text(own) ?? text(MIMode) ?? text(type) ?? '';
  return name.includes('lldb') ? 'lldb' : name.includes('gdb') ? 'gdb' : undefined;
}

export function sourceOptionsOf(configuration: Configuration): SourceOptions {
  const program = programOf(configuration);
  return {
    builtAt: program === undefined ? undefined : statSync(program, { throwIfNoEntry: false })?.mtimeMs,
    searchFolders:
      program === undefined
        ? []
        : [dirname(program), dirname(dirname(program)), text(configuration.cwd) ?? process.cwd()],
    pathMap: pairsOf(configuration.sourceMap ?? configuration.sourceFileMap ?? configuration.pathSubstitutions),
  };
}

export function isNative({ type }: Configuration): boolean {
  return /gdb|lldb|^cpp(vs)?dbg$|^clobberscope$|^cortex-debug$|^midas/.test(String(type));
}

/** With its `linux`, `osx` or `windows` part laid over it. */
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
