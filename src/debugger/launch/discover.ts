import { execFileSync } from 'node:child_process';
import { accessSync, constants, readdirSync, realpathSync, statSync } from 'node:fs';
import { delimiter, isAbsolute, join, resolve } from 'node:path';
import { toolOptions } from '../../common/tools';
import type { AdapterCommand } from '../adapter/adapter-process';
import type { DebuggerName } from '../dialects/dialect';

export interface InstalledDebugger {
  name: DebuggerName;
  /** `gdb`, `lldb-dap` or `lldb`. */
  path: string;
}

const INSTALL_LLDB = 'Install LLDB 19 or later (Debian: apt-get install lldb-19; macOS: Xcode 16).';
const HOW_TO_GET: Record<DebuggerName, string> = {
  gdb: 'GDB was not found on PATH. Install it (Debian: apt-get install gdb).',
  lldb: `lldb-dap was not found on PATH, nor was lldb. ${INSTALL_LLDB}`,
};

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function searchFolders(): string[] {
  return (process.env.PATH ?? '').split(delimiter);
}

/** The program that a shell would run for this name. */
export function findProgram(name: string): string | undefined {
  return findIn(
    searchFolders().map((folder) => resolve(folder)),
    name,
  );
}

/** Finds a tool. A relative entry of PATH is passed over, since any folder that the user is in could supply one. */
export function findExecutable(name: string): string | undefined {
  return findIn(
    searchFolders().filter((folder) => isAbsolute(folder)),
    name,
  );
}

/** Finds `name`, or else its newest `name-NN`. */
function findIn(folders: string[], name: string): string | undefined {
  if (/[/\\]/.test(name)) return isExecutable(name) ? resolve(name) : undefined;
  const exact = folders
    .map((folder) => join(folder, process.platform === 'win32' ? `${name}.exe` : name))
    .find(isExecutable);
  if (exact) return exact;
  const versioned = folders.flatMap((folder) => {
    try {
      return readdirSync(folder)
        .filter((file) => file.startsWith(`${name}-`) && /^\d+$/.test(file.slice(name.length + 1)))
        .map((file) => ({ path: join(folder, file), version: Number(file.slice(name.length + 1)) }));
    } catch {
      return [];
    }
  });
  return versioned.sort((a, b) => b.version - a.version).find(({ path }) => isExecutable(path))?.path;
}

function findInXcode(name: string): string | undefined {
  if (process.platform !== 'darwin') return undefined;
  try {
    return execFileSync('/usr/bin/xcrun', ['--find', name], {
      ...toolOptions(),
      encoding: 'utf8',
      stdio: 'pipe',
    }).trim();
  } catch {
    return undefined;
  }
}

function locate(name: DebuggerName): string | undefined {
  if (name === 'gdb') return findExecutable('gdb');
  return findExecutable('lldb-dap') ?? findInXcode('lldb-dap') ?? findExecutable('lldb');
}

export function findDebugger(wanted?: DebuggerName, path?: string): InstalledDebugger {
  if (path !== undefined) {
    const found = findExecutable(path);
    if (!found) throw new Error(`The debugger ${path} does not exist or is not executable.`);
    return { name: wanted ?? (/lldb[^/\\]*$/.test(path) ? 'lldb' : 'gdb'), path: found };
  }
  const usual: DebuggerName[] = process.platform === 'darwin' ? ['lldb', 'gdb'] : ['gdb', 'lldb'];
  for (const name of wanted ? [wanted] : usual) {
    const found = locate(name);
    if (found) return { name, path: found };
  }
  throw new Error(wanted ? HOW_TO_GET[wanted] : `No debugger was found. ${HOW_TO_GET.gdb} ${HOW_TO_GET.lldb}`);
}

/** LLDB's command line and its adapter lie side by side, though perhaps only one of them has a link on PATH. */
function lldbTool(path: string, tool: 'lldb' | 'lldb-dap'): string | undefined {
  return [path, ...(isExecutable(path) ? [realpathSync(path)] : [])]
    .map((it) => it.replace(/lldb(-dap)?(?=[^/\\]*$)/, tool))
    .find(isExecutable);
}

export function adapterFor({ name, path }: InstalledDebugger): AdapterCommand {
  if (name === 'lldb') {
    const command = /[/\\]lldb(-\d+)?(\.exe)?$/.test(path) ? lldbTool(path, 'lldb-dap') : path;
    if (!command) throw new Error(`A debug session needs lldb-dap, and there is none beside ${path}. ${INSTALL_LLDB}`);
    return { command, args: [] };
  }
  // In desktop VS Code the executable is Electron.
  return { command: process.execPath, args: [join(__dirname, 'gdb-adapter.js')], env: { ELECTRON_RUN_AS_NODE: '1' } };
}

/** The debugger's own command line. An LLDB that has none gets a path that fails to start. */
export function commandLineOf({ name, path }: InstalledDebugger): string {
  return name === 'gdb' ? path : (lldbTool(path, 'lldb') ?? path.replace(/lldb-dap(?=[^/\\]*$)/, 'lldb'));
}
