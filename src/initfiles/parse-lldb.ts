import { complete, isComment, joinContinued, wordsOf, type Definition, type InitFile } from './model';
import { LLDB_ALIASES, LLDB_COMMANDS, LLDB_SUBCOMMANDS } from './vocabulary';

export interface Resolved {
  /** Empty when the first word is no command that is known. */
  path: string;
  rest: string;
}

const MAX_ALIAS_DEPTH = 16;

/** Spells a command out: `com al x y` is `command alias`, followed by `x y`. */
export function resolveLldb(text: string, definitions: readonly Definition[], depth = 0): Resolved {
  const [, word = '', after = ''] = /^\s*([^\s/]*)([^]*)$/.exec(text) ?? [];
  const own = definitions.findLast(({ name }) => name === word);
  if (own?.form === 'alias' && depth < MAX_ALIAS_DEPTH) {
    return resolveLldb(`${own.body[0]?.text} ${after}`, definitions.slice(0, definitions.indexOf(own)), depth + 1);
  }
  if (own) return { path: '_regexp', rest: after.trim() };
  const name = LLDB_ALIASES.has(word)
    ? word
    : (complete(word, LLDB_COMMANDS) ?? complete(word, [...LLDB_COMMANDS, ...LLDB_ALIASES.keys()]) ?? '');
  let [path, rest] = [LLDB_ALIASES.get(name) ?? name, after.trim()];
  for (;;) {
    const [, next = '', remainder = ''] = /^(\S*)\s*([^]*)$/.exec(rest) ?? [];
    const subcommand = next === '' ? undefined : complete(next, LLDB_SUBCOMMANDS.get(path) ?? []);
    if (!subcommand) return { path, rest };
    [path, rest] = [`${path} ${subcommand}`, remainder];
  }
}

/** The words that are neither options nor their values. `withValue` matches options that take one. */
export function operandsOf(rest: string, withValue: RegExp): ReturnType<typeof wordsOf> {
  const words = wordsOf(rest);
  return words.filter(({ value }, index) => !value.startsWith('-') && !withValue.test(words[index - 1]?.value ?? ''));
}

export const HELP_OPTION = /^(-[hHs]|--(help|long-help|syntax))$/;

/** Commands that go on to read lines, and the line that ends them. */
function terminatorOf({ path, rest }: Resolved, text: string): RegExp | undefined {
  const has = (options: RegExp): boolean => wordsOf(rest).some(({ value }) => options.test(value));
  if (path === 'script' && /^((-l|--language)\s+\w+\s*(--)?)?$/.test(rest)) return /^(quit|exit)(\(\))?$/;
  if (path === 'expression' && /^(--)?$/.test(rest)) return /^$/;
  if (/^define\s/.test(text) && path === '') return /^end$/;
  const reads =
    (/^(breakpoint command|watchpoint command|target stop-hook) add$/.test(path) && !has(/^(-[oFP]|--(one|python))/)) ||
    (/^type (summary|synthetic) add$/.test(path) && has(/^(-P|--input-python)$/)) ||
    (path === 'command script add' && !has(/^(-[fc]|--(function|class))/));
  return reads ? /^DONE$/ : undefined;
}

export function parseLldb(text: string): InitFile {
  const lines = text.split('\n');
  const file: InitFile = { lines, commands: [], blocks: [], definitions: [] };
  const named = new Set<string>();
  let afterImport = false;
  for (let line = 0; line < lines.length; line++) {
    if (isComment(lines[line] ?? '')) continue;
    const joined = joinContinued(lines, line);
    const resolved = resolveLldb(
      joined.text,
      named.has(/[^\s/]*/.exec(joined.text)?.[0] ?? '') ? file.definitions : [],
    );
    const { path, rest } = resolved;
    file.commands.push({ line, ...joined, ...resolved, afterImport });
    afterImport ||= /^(command (script import|source)|script|plugin)$/.test(path);
    let { lastLine } = joined;
    const [name, ...others] = operandsOf(
      rest,
      path === 'command script add'
        ? /^(-[fchsC]|--(function|class|help|synchronicity|completion-type))$/
        : HELP_OPTION,
    );
    const form = ({ 'command alias': 'alias', 'command regex': 'regex', 'command script add': 'script' } as const)[
      path
    ];
    const body =
      form === 'alias'
        ? [{ line, text: rest.slice(name?.end).trim() }]
        : form === 'regex'
          ? others.map(({ value }) => ({ line, text: value }))
          : [];
    const terminator = terminatorOf(resolved, joined.text);
    if (form === 'regex' && name && body.length === 0) {
      // Rules follow, up to an empty line.
      while (/^\s*s[^\w\s]/.test(lines[lastLine + 1] ?? ''))
        body.push({ line: ++lastLine, text: (lines[lastLine] ?? '').trim() });
      file.blocks.push({ keyword: 'regex', line, lastLine, closed: (lines[lastLine + 1] ?? '').trim() === '' });
    } else if (terminator) {
      const end = lines.findIndex((other, index) => index > lastLine && terminator.test(other.trim()));
      lastLine = end < 0 ? (path === '' ? lastLine : lines.length - 1) : end;
      file.blocks.push({ keyword: path || 'define', line, lastLine, closed: end >= 0 });
    }
    if (form && name) file.definitions.push({ name: name.value, form, line, lastLine, body });
    if (form && name) named.add(name.value);
    line = lastLine;
  }
  return file;
}
