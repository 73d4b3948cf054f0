import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { NO_SCRIPTS, toolOptions } from '../../common/tools';
import type { BoundType } from '../../layout/types';
import { Needs } from '../../snapshot/reader';
import { addEntries } from '../../snapshot/schema';
import { emptyProgramFacts, scopedName, type Target } from '../../snapshot/snapshot';
import { pythonOverCommands, type Link } from '../dialects/dialect';
import { commandLineOf, type InstalledDebugger } from '../launch/discover';
import { PythonBackend } from './python-backend';

/** The commands go through a file, because LLDB hangs on more than a pipe's worth of them in its arguments. */
async function runBatch(installed: InstalledDebugger, file: string, commands: string[]): Promise<string> {
  const { name } = installed;
  const folder = mkdtempSync(resolve(tmpdir(), 'clobberscope-'));
  const script = join(folder, 'commands');
  const flags = [...NO_SCRIPTS[name], '--batch', name === 'gdb' ? '-x' : '--source'];
  try {
    writeFileSync(script, `${commands.join('\n')}\n`);
    const running = promisify(execFile)(commandLineOf(installed), [...flags, script, file], {
      ...toolOptions(),
      maxBuffer: 1 << 28,
    });
    running.child.stdin?.end();
    return (await running).stdout;
  } catch (error) {
    const { stderr = '', code } = error as { stderr?: string; code?: unknown };
    throw new Error(
      `${name} could not read ${file}: ${stderr.trim().split('\n').at(-1)?.slice(0, 200) || String(code)}`,
      { cause: error },
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Reads types out of a binary's debug info, with a debugger in batch mode. The binary is never run. */
export async function typesInBinary(
  installed: InstalledDebugger,
  file: string,
  ...typeNames: string[]
): Promise<{ types: (BoundType | undefined)[]; target: Target }> {
  const setUp: string[] = [];
  // Each question starts the debugger anew, so what sets the probe up is kept and run before it.
  const command = (_: Link, text: string): Promise<string> => {
    if (text.startsWith('clobberscope-probe')) return runBatch(installed, file, [...setUp, text]);
    setUp.push(text);
    return Promise.resolve('');
  };
  const program = emptyProgramFacts();
  const dialect = { name: 'batch', debugger: installed.name, python: pythonOverCommands(installed.name, command) };
  const backend = await PythonBackend.connect(dialect, {} as Link, (entries) => addEntries(program, entries));
  const keysOf = (name: string): string[] =>
    ['', 'struct ', 'union ', 'enum '].map((keyword) => scopedName(undefined, keyword + name));
  const needs = new Needs();
  for (const key of typeNames.flatMap(keysOf)) needs.ask('typeNamed', key);
  const { failures: [failure] = [] } = await backend.query({ threadId: 0, level: 0 }, needs);
  if (failure) throw new Error(`${installed.name} could not read the types of ${file}: ${failure.message}`);
  const lookup: BoundType['lookup'] = (id) => program.type.get(id) ?? undefined;
  const layouts = typeNames.map((name) =>
    keysOf(name)
      .map((key) => lookup(program.typeNamed.get(key) ?? ''))
      .find((type) => type && !type.incomplete),
  );
  return { types: layouts.map((layout) => layout && { layout, lookup }), target: backend.target };
}
