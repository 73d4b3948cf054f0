import { delimiter, isAbsolute, resolve } from 'node:path';

/** Where the loader, a shell, Python, Guile or GCC looks for code. An empty entry means the working folder. */
const CODE_PATHS =
  /^(PATH|PYTHON(PATH|HOME|USERBASE)|LD_(LIBRARY_PATH|PRELOAD|AUDIT)|DYLD_\w+_(PATH|LIBRARIES)|GCONV_PATH|GUILE_LOAD_\w*PATH|(COMPILER|LIBRARY)_PATH|GCC_EXEC_PREFIX)$/i;
const HEADER_PATHS = /^(CPATH|(C|CPLUS|OBJC)_INCLUDE_PATH)$/;

function valueForTools(name: string, value: string): string | undefined {
  // GDB starts a program through $SHELL, which may be nologin, or not speak POSIX.
  if (name === 'SHELL' && process.platform !== 'win32') return '/bin/sh';
  const entries = value.split(name === 'LD_PRELOAD' ? /[: ]/ : delimiter);
  if (HEADER_PATHS.test(name)) return value && entries.map((entry) => resolve(entry)).join(delimiter);
  return CODE_PATHS.test(name) ? entries.filter((entry) => isAbsolute(entry)).join(delimiter) || undefined : value;
}

function variables(): [string, string][] {
  return Object.entries(process.env).map(([name, value = '']) => [name, value]);
}

/**
 * How every debugger, adapter and compiler is started, so that it runs no code that merely lies in the user's folder.
 * LLDB imports Python modules from where it starts, so tools start among Clobberscope's own files.
 */
export function toolOptions(): { cwd: string; env: NodeJS.ProcessEnv; windowsHide: true } {
  const env = Object.fromEntries(variables().map(([name, value]) => [name, valueForTools(name, value)]));
  return { cwd: __dirname, env, windowsHide: true };
}

/** The user's values of the variables that `toolOptions` changes, which a debugged program must get back. */
export function variablesHiddenFromTools(): Record<string, string> {
  return Object.fromEntries(variables().filter(([name, value]) => valueForTools(name, value) !== value));
}

/** For a debugger that serves only Clobberscope: no init file, and no script that comes with a binary. */
export const NO_SCRIPTS = {
  gdb: ['-nx', '-iex', 'set auto-load off'],
  lldb: ['--no-lldbinit', '-O', 'settings set target.load-script-from-symbol-file false'],
} as const;
