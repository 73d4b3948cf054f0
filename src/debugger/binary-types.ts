import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { BoundType } from '../layout/types';
import { Needs } from '../snapshot/reader';
import { addEntries } from '../snapshot/schema';
import { emptyProgramFacts, scopedName, type Target } from '../snapshot/snapshot';
import { pythonOverCommands, type Link } from './dialects/dialect';
import type { InstalledDebugger } from './discover';
import { PythonBackend } from './python-backend';

/** Reads a type out of a binary's debug info, with a debugger in batch mode. The binary is never run. */
export async function typeInBinary(
  { name, path }: InstalledDebugger,
  file: string,
  typeName: string,
): Promise<{ type?: BoundType; target: Target }> {
  const setUp: string[] = [];
  const command = async (_: Link, text: string): Promise<string> => {
    if (!text.startsWith('clobberscope-probe')) return String(setUp.push(text));
    const flags = name === 'gdb' ? ['-batch', '-nx', '-iex', 'set auto-load off'] : ['--batch', '--no-lldbinit'];
    const commands = [...setUp, text].flatMap((it) => [name === 'gdb' ? '-ex' : '-o', it]);
    const program = path.replace(/lldb-dap(?=[^/\\]*$)/, 'lldb');
    const { stdout } = await promisify(execFile)(program, [...flags, ...commands, file], { maxBuffer: 1 << 28 }).catch(
      (error: unknown) => {
        const { stderr = '', code } = error as { stderr?: string; code?: unknown };
        throw new Error(
          `${name} could not read ${file}: ${stderr.trim().split('\n')[0]?.slice(0, 200) || String(code)}`,
        );
      },
    );
    return stdout;
  };
  const program = emptyProgramFacts();
  const dialect = { name: 'batch', debugger: name, python: pythonOverCommands(name, command) };
  const backend = await PythonBackend.connect(dialect, {} as Link, (entries) => addEntries(program, entries));
  const keys = ['', 'struct ', 'union ', 'enum '].map((keyword) => scopedName(undefined, keyword + typeName));
  const needs = new Needs();
  for (const key of keys) needs.ask('typeNamed', key);
  await backend.query({ threadId: 0, level: 0 }, needs);
  const lookup: BoundType['lookup'] = (id) => program.type.get(id) ?? undefined;
  const layout = keys.map((key) => lookup(program.typeNamed.get(key) ?? '')).find((type) => type && !type.incomplete);
  return { type: layout && { layout, lookup }, target: backend.target };
}
