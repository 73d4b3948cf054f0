import { execFileSync } from 'node:child_process';
import { accessSync, constants, readdirSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { AdapterCommand } from '../adapter/adapter-process';
import type { DebuggerName } from '../dialects/dialect';

export interface InstalledDebugger {
  name: DebuggerName;
  /** `gdb` itself, or `lldb-dap`. */
  path: string;
}

const HOW_TO_GET: Record<DebuggerName, string> = {
  gdb: 'GDB was not found on PATH. Install it (Debian: apt-get install gdb).',
  lldb: 'lldb-dap was not found on PATH. Install LLDB 19 or later (Debian: apt-get install lldb-19; macOS: Xcode 16).',
};

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Finds `name` on PATH, or else its newest `name-NN`. */
export function findExecutable(name: string): string | undefined {
  if (/[/\\]/.test(name)) return isExecutable(name) ? name : undefined;
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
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

function locate(name: DebuggerName): string | undefined {
  const path = findExecutable(name === 'gdb' ? 'gdb' : 'lldb-dap');
  if (path || name === 'gdb' || process.platform !== 'darwin') return path;
  try {
    return execFileSync('xcrun', ['--find', 'lldb-dap'], { encoding: 'utf8', stdio: 'pipe' }).trim();
  } catch {
    return undefined;
  }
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

export function adapterFor({ name, path }: InstalledDebugger): AdapterCommand {
  if (name === 'lldb') return { command: path, args: [] };
  // In desktop VS Code the executable is Electron.
  return { command: process.execPath, args: [join(__dirname, 'gdb-adapter.js')], env: { ELECTRON_RUN_AS_NODE: '1' } };
}

/** The debugger's own command line, which for LLDB lies beside its adapter. */
export function commandLineOf({ path }: InstalledDebugger): string {
  return path.replace(/lldb-dap(?=[^/\\]*$)/, 'lldb');
}
