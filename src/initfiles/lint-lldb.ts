import { convertMacros } from './convert';
import { regexRules } from './lint-regex';
import {
  importBesideFile,
  missingPath,
  problem,
  typographicQuotes,
  wrongDebugger,
  type LintEnvironment,
} from './lint-shared';
import { wordsOf, type Definition, type InitCommand, type InitFile, type InitProblem } from './model';
import { HELP_OPTION, operandsOf, resolveLldb } from './parse-lldb';
import { formatSubstitution, patternFor, placeholdersIn, regexCommand } from './substitution';
import { LLDB_COMMANDS, LLDB_RAW_COMMANDS, LLDB_SUBCOMMANDS } from './vocabulary';

const GDB_ONLY =
  /^(document|handle|python|info|echo|printf|alias|add-auto-load-safe-path|skip|directory|tui|layout|macro|catch|show|ptype|end)\b(?!-)/;

function helpOptions(rest: string): string {
  const words = wordsOf(rest);
  const at = words.findIndex(({ value }) => /^(-h|--help)$/.test(value));
  const name = operandsOf(rest, HELP_OPTION)[0];
  return at >= 0 && (words[at]?.start ?? 0) < (name?.start ?? 0)
    ? rest.slice(words[at]?.start, words[at + 1]?.end)
    : '';
}

function rawAlias(file: InitFile, command: InitCommand, { name, body, line }: Definition): InitProblem | undefined {
  const text = body[0]?.text ?? '';
  if (!text.includes('%')) return undefined;
  const { path, rest } = resolveLldb(
    text,
    file.definitions.filter((it) => it.line < line),
  );
  const options = /^-[^]*?(?:^|\s)--(?=\s|$)/.exec(rest)?.[0] ?? '';
  const lost = LLDB_RAW_COMMANDS.test(path) ? placeholdersIn(rest.slice(options.length)) : [];
  if (lost.length === 0 || !placeholdersIn(text).includes(1)) return undefined;
  const fixed = regexCommand(
    name,
    [formatSubstitution(patternFor(Math.max(...placeholdersIn(text))), text)],
    helpOptions(command.rest ?? ''),
  );
  const message = `%${lost[0]} is not substituted here: "${text.split(/\s/)[0]}" takes the rest of the line as it is. Use command regex.`;
  return problem(command, 'error', 'raw-alias-argument', message, 'Rewrite as command regex', fixed);
}

function imports(command: InitCommand, environment: LintEnvironment): InitProblem | undefined {
  const { path, rest = '' } = command;
  const toImport = (code: string, message: string, file: string): InitProblem =>
    problem(command, 'error', code, message, 'Use command script import', [
      importBesideFile(file) ?? `command script import ${file}`,
    ]);
  const imported = path === 'script' ? /^import\s+([^;#]+?)\s*$/.exec(rest)?.[1] : undefined;
  if (imported && /^["'~.]|\/|\.py$/.test(imported))
    return toImport(
      'script-import',
      "This is Python's import, which takes no path. Use command script import.",
      imported,
    );
  if (imported && /^\w+$/.test(imported) && environment.read?.(`${imported}.py`)?.includes('def __lldb_init_module')) {
    return {
      ...toImport(
        'script-import',
        `Python's import does not run __lldb_init_module of ${imported}. Use command script import.`,
        `${imported}.py`,
      ),
      severity: 'warning',
    };
  }
  const file = operandsOf(rest, /^(-[ecs]|--(stop-on-\w+|silent-run))$/).at(-1);
  if (path === 'command source' && file?.value.endsWith('.py')) {
    return toImport(
      'source-python',
      'command source reads LLDB commands, not Python. Use command script import.',
      rest.slice(file.start, file.end),
    );
  }
  const loads =
    path === 'command source' ||
    (path === 'command script import' && /\/|\.py$/.test(wordsOf(rest).at(-1)?.value ?? ''));
  return loads ? missingPath(command, wordsOf(rest).at(-1)?.value, environment) : undefined;
}

function gdbCommand(file: InitFile, command: InitCommand): InitProblem | undefined {
  const { path = '', rest = '', text, afterImport } = command;
  const block = file.blocks.find(({ line, keyword }) => line === command.line && keyword === 'define');
  if (block) {
    const source = file.lines.slice(block.line, block.lastLine + 1).join('\n');
    return wrongDebugger({ ...command, lastLine: block.lastLine }, 'lldb', convertMacros(source, 'lldb', 0, 0).lines);
  }
  // `set` and `source` are LLDB commands too, but these are none of their subcommands.
  const [word = ''] = rest.split(/\s/);
  const noSubcommand =
    /^(settings|source)$/.test(path) &&
    word !== '' &&
    !LLDB_SUBCOMMANDS.get(path)?.some((name) => name.startsWith(word));
  return (noSubcommand && /^(set|source)\s/.test(text)) || (path === '' && !afterImport && GDB_ONLY.test(text))
    ? wrongDebugger(command, 'lldb')
    : undefined;
}

export function lintLldb(file: InitFile, environment: LintEnvironment): InitProblem[] {
  const definitions = new Map(file.definitions.map((it) => [it.line, it]));
  return file.commands.flatMap((command) => {
    const quotes = typographicQuotes(file, command);
    if (quotes) return [quotes];
    const definition = definitions.get(command.line);
    if (definition?.form === 'alias' && LLDB_COMMANDS.includes(definition.name)) {
      return [
        problem(
          command,
          'error',
          'built-in-name',
          `${definition.name} is one of LLDB's own commands and cannot be redefined.`,
        ),
      ];
    }
    if (definition?.form === 'regex') return regexRules(file, command, definition);
    const comment = command.path === 'settings set' ? /^(.*\s(?:true|false|\d+))\s+(#.*)$/.exec(command.text) : null;
    if (comment && !/["']/.test(comment[1] ?? '')) {
      return [
        problem(
          command,
          'error',
          'trailing-comment',
          'A comment cannot follow a command: it is read as part of the value.',
          'Move the comment above',
          [comment[2] ?? '', comment[1] ?? ''],
        ),
      ];
    }
    return (
      (definition?.form === 'alias'
        ? rawAlias(file, command, definition)
        : (imports(command, environment) ?? gdbCommand(file, command))) ?? []
    );
  });
}
