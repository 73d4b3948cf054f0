import { basename, dirname, resolve } from 'node:path';
import { parseInit } from './lint';
import { wordsOf, type InitDialect, type LineEdit } from './model';
import { parseSubstitution } from './substitution';
import { GDB_COMMANDS, LLDB_COMMANDS } from './vocabulary';

export function nameProblem(name: string, dialect: InitDialect): string | undefined {
  if (!/^[A-Za-z_][\w-]*$/.test(name)) return 'Use letters, digits, - and _, and start with a letter.';
  return (dialect === 'gdb' ? GDB_COMMANDS : LLDB_COMMANDS).includes(name)
    ? `${name} is one of the debugger's own commands.`
    : undefined;
}

/** What the debugger would run for `name args`. */
export function previewCall(lines: readonly string[], dialect: InitDialect, args: string): string {
  const [definition] = parseInit(lines.join('\n'), dialect).definitions;
  const texts = definition?.body.map(({ text }) => text) ?? [];
  const words = wordsOf(args).map(({ value }) => value);
  if (dialect === 'gdb')
    return texts
      .map((text) =>
        text.replace(/\$arg(\d|c)/g, (all, which: string) =>
          which === 'c' ? String(words.length) : (words[Number(which)] ?? all),
        ),
      )
      .join('; ');
  if (definition?.form === 'alias')
    return /%\d/.test(texts[0] ?? '') ? fill(texts[0] ?? '', ['', ...words]) : `${texts[0]} ${args}`.trim();
  for (const rule of texts.flatMap((text) => parseSubstitution(text) ?? [])) {
    const match = new RegExp(rule.pattern).exec(args);
    if (match) return fill(rule.replacement, match);
  }
  return 'no rule matches these arguments';
}

function fill(text: string, values: readonly (string | undefined)[]): string {
  return text.replace(/%(\d)/g, (_, digit: string) => values[Number(digit)] ?? '');
}

/** Adds an alias at the end, or in the place of one with its name. */
export function aliasEdit(
  text: string,
  dialect: InitDialect,
  name: string,
  lines: string[],
): LineEdit & { replaces: boolean } {
  const file = parseInit(text, dialect);
  const existing = file.definitions.findLast((it) => it.name === name);
  if (existing) return { line: existing.line, lastLine: existing.lastLine, lines, replaces: true };
  // Whatever follows a block that never ends would be swallowed by it.
  const swallowing = file.blocks.find(
    ({ closed, lastLine, keyword }) => !closed && keyword !== 'regex' && lastLine === file.lines.length - 1,
  );
  if (swallowing)
    return { line: swallowing.line, lastLine: swallowing.line - 1, lines: [...lines, ''], replaces: false };
  const line = file.lines.length - Number(file.lines.at(-1) === '');
  const gap = (file.lines[line - 1] ?? '').trim() === '' ? [] : [''];
  return { line, lastLine: file.lines.length - 1, lines: [...gap, ...lines, ''], replaces: false };
}

export interface Home {
  folder: string;
  /** The text of a file in the home folder, if it exists. */
  read(name: string): string | undefined;
  names: readonly string[];
}

/** Why the debugger would not load an init file by itself. */
export function loadWarning(path: string, dialect: InitDialect, home: Home): string | undefined {
  const folder = dirname(path);
  const inHome = resolve(folder) === resolve(home.folder);
  if (dialect === 'lldb') {
    const hiding = home.names.filter(
      (name) =>
        /^\.lldbinit-./.test(name) &&
        name !== basename(path) &&
        !/source.*\.lldbinit\b(?!-)/.test(home.read(name) ?? ''),
    );
    if (inHome)
      return hiding.length > 0
        ? `${hiding.map((name) => `~/${name} hides it from ${name.slice(10)}`).join('; ')}. Add "command source ~/.lldbinit" there.`
        : undefined;
    const allowed = /^\s*set\w*\s+set\s+target\.load-cwd-lldbinit\s+(true|1|yes|on)\b/m.test(
      home.read('.lldbinit') ?? '',
    );
    return allowed
      ? undefined
      : 'LLDB loads a project\'s .lldbinit only if ~/.lldbinit has "settings set target.load-cwd-lldbinit true".';
  }
  const earlier = ['.config/gdb/gdbinit', 'Library/Preferences/gdb/gdbinit'].find(
    (name) => home.read(name) !== undefined,
  );
  if (inHome) return earlier && `GDB reads ~/${earlier} instead. Add "source ~/.gdbinit" there.`;
  const settings = [
    ...(home.read(earlier ?? '.gdbinit') ?? '').matchAll(
      /^\s*(?:add-auto-load-safe-path|set\s+auto-load\s+safe-path)\s+(.+?)\s*$/gm,
    ),
  ];
  const safe = settings
    .flatMap((match) => match[1]?.split(':') ?? [])
    .map((it) => it.replace(/^~/, home.folder).replace(/\/\*?$|^\*$/, ''));
  return safe.some((it) => `${path}/`.startsWith(`${it}/`))
    ? undefined
    : `GDB loads this file only if it is on the auto-load safe-path. Add "add-auto-load-safe-path ${path}" to ~/${earlier ?? '.gdbinit'}.`;
}
