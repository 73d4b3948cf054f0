import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { z } from 'zod';
import { readTextIfAny, writeAtomically } from '../common/files';
import { NO_SCRIPTS, toolOptions } from '../common/tools';
import type { InitDialect } from './model';

const stored = z.record(z.object({ help: z.string(), values: z.array(z.string()).optional() }));

/** The installed debugger's commands and settings, each spelt out in full: `set print pretty`, `settings set auto-confirm`. */
export type Vocabulary = z.infer<typeof stored>;

/** In the vocabulary only if this LLDB can make an alias of it. */
export const FORMATTED_PRINT = 'p/x';
const SEPARATOR = '@@ ';
const MAX_VALUES = 12;
const DEADLINE = 60_000;
const known = new Map<string, Promise<Vocabulary | undefined>>();

/** Runs commands in the debugger, with no init file. Its folder is empty, so that completion lists no file names. */
async function ask(dialect: InitDialect, path: string, commands: string[]): Promise<string> {
  const folder = mkdtempSync(resolve(tmpdir(), 'clobberscope-'));
  try {
    const [script, cwd] = [join(folder, 'commands'), join(folder, 'empty')];
    mkdirSync(cwd);
    writeFileSync(script, `${commands.join('\n')}\n`);
    const flags = [...NO_SCRIPTS[dialect], '--batch', dialect === 'gdb' ? '-x' : '--source'];
    const options = { ...toolOptions(), cwd, maxBuffer: 1 << 26, timeout: DEADLINE };
    return (await promisify(execFile)(path, [...flags, script], options)).stdout;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function ofGdb(path: string): Promise<Vocabulary> {
  const vocabulary: Vocabulary = {};
  for (const [, names = '', help = ''] of (await ask('gdb', path, ['set width 0', 'help all'])).matchAll(
    /^(\S.*?) -- (.*)$/gm,
  ))
    for (const name of names.split(', ')) vocabulary[name] = { help };
  const all = Object.keys(vocabulary);
  const settings = all.filter((name) => name.startsWith('set ') && !all.some((other) => other.startsWith(`${name} `)));
  const answer = await ask(
    'gdb',
    path,
    settings.flatMap((name) => [`echo ${SEPARATOR}${name}\\n`, `complete ${name} `]),
  );
  for (const [name = '', ...lines] of answer.split(SEPARATOR).map((part) => part.trim().split(/\r?\n/))) {
    const [entry, values] = [vocabulary[name], lines.map((line) => line.slice(name.length + 1))];
    if (entry && values.length > 1 && values.length <= MAX_VALUES && !values.includes('unlimited'))
      entry.values = values;
  }
  return vocabulary;
}

async function ofLldb(path: string): Promise<Vocabulary> {
  const answer = await ask('lldb', path, ['settings set term-width 2000', 'help -a', 'settings list', 'settings show']);
  const [commands = '', listed = '', shown = ''] = answer.split(/^\(lldb\) settings (?:list|show)\s*$/m);
  const entries = (text: string): [string, string][] =>
    [...text.matchAll(/^ +([\w.-]+) +-- (.*)$/gm)].map(([, name = '', help = '']) => [name, help]);
  const vocabulary: Vocabulary = Object.fromEntries(entries(commands).map(([name, help]) => [name, { help }]));
  const aliasesFormats = await ask('lldb', path, ['command alias hexadecimal p/x']).then(
    () => true,
    () => false,
  );
  if (aliasesFormats) vocabulary[FORMATTED_PRINT] = { help: 'Prints a value in hexadecimal.' };
  // Some versions list a setting's help under the last part of its name.
  const helps = new Map(entries(listed));
  for (const [, name = '', kind] of shown.matchAll(/^([\w.-]+) \(([\w -]+)\)/gm)) {
    const help = helps.get(name) ?? helps.get(name.replace(/.*\./, '')) ?? '';
    vocabulary[`settings set ${name}`] = { help, values: kind === 'boolean' ? ['true', 'false'] : undefined };
  }
  return vocabulary;
}

async function load(dialect: InitDialect, path: string): Promise<Vocabulary> {
  const { size, mtimeMs } = statSync(path);
  const version = createHash('sha256')
    .update(`${realpathSync(path)} ${size} ${mtimeMs}`)
    .digest('hex')
    .slice(0, 16);
  const file = join(
    process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'),
    'clobberscope',
    `${dialect}-${version}.json`,
  );
  try {
    return stored.parse(JSON.parse(readTextIfAny(file) ?? ''));
  } catch {
    const vocabulary = await (dialect === 'gdb' ? ofGdb(path) : ofLldb(path));
    try {
      mkdirSync(dirname(file), { recursive: true });
      writeAtomically(file, JSON.stringify(vocabulary));
    } catch {
      // Without a cache it is asked again next time.
    }
    return vocabulary;
  }
}

/** `path` is the debugger's own command line. Undefined when it does not answer. */
export function vocabularyOf(dialect: InitDialect, path: string): Promise<Vocabulary | undefined> {
  const vocabulary = known.get(path) ?? load(dialect, path).catch(() => undefined);
  known.set(path, vocabulary);
  return vocabulary;
}
