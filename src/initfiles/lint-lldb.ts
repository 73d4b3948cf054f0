import { convertMacros } from './convert';
import { missingPath, problem, typographicQuotes, wrongDebugger, type LintEnvironment } from './lint-shared';
import { wordsOf, type Definition, type InitCommand, type InitFile, type InitProblem } from './model';
import { HELP_OPTION, operandsOf, resolveLldb } from './parse-lldb';
import {
  countGroups,
  formatSubstitution,
  parseSubstitution,
  patternFor,
  placeholdersIn,
  regexCommand,
} from './substitution';
import { LLDB_COMMANDS, LLDB_RAW_COMMANDS, LLDB_SUBCOMMANDS } from './vocabulary';

const GDB_ONLY =
  /^(document|handle|python|info|echo|printf|alias|add-auto-load-safe-path|skip|directory|tui|layout|macro|catch|show|ptype|end)\b(?!-)/;
const POSIX_CLASSES: Partial<Record<string, string>> = { d: '0-9', w: '[:alnum:]_', s: '[:space:]' };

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

function withPosixClasses(pattern: string): string {
  return pattern.replace(/\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\./g, (token) => {
    if (token.startsWith('[')) return token.replace(/\\([dws])/g, (_, letter: string) => POSIX_CLASSES[letter] ?? '');
    const members = POSIX_CLASSES[token.charAt(1).toLowerCase()];
    return members === undefined ? token : `[${/[A-Z]/.test(token) ? '^' : ''}${members}]`;
  });
}

function regexRules(file: InitFile, command: InitCommand, { name, body }: Definition): InitProblem[] {
  const inline = body[0]?.line === command.line;
  const unquoted =
    inline && !parseSubstitution(body[0]?.text ?? '')?.terminated && /\s(s(\W).*\2.*\2)$/.exec(command.rest ?? '')?.[1];
  if (unquoted)
    return [
      problem(
        command,
        'error',
        'unquoted-substitution',
        'A substitution with spaces must be quoted.',
        'Quote it',
        regexCommand(name, [unquoted]),
      ),
    ];
  return body
    .flatMap(({ line, text }, index): InitProblem[] => {
      const place = inline ? command : { line, lastLine: line };
      const rule = parseSubstitution(text);
      const rewritten = (better: string): string[] =>
        inline
          ? regexCommand(
              name,
              body.map((it, other) => (other === index ? better : it.text)),
              /\s(-[hs] .*?["'])(?=\s|$)/.exec(` ${command.rest}`)?.[1],
            )
          : [better];
      if (!rule?.terminated || (rule.replacement === '' && rule.extra === '')) {
        const mended = rule?.replacement ? rewritten(text + rule.separator) : undefined;
        return [
          problem(
            place,
            'error',
            'malformed-substitution',
            'A rule has the form s/pattern/replacement/, with all three separators.',
            'Close the rule',
            mended,
          ),
        ];
      }
      const { separator, pattern, replacement, extra } = rule;
      if (extra !== '') {
        const mark = `\\${separator}`;
        const [, ownPattern = '', whole = ''] =
          new RegExp(`^s.((?:\\\\.|[^\\\\${mark}])*).([^]*?)${mark}?$`).exec(text.trim()) ?? [];
        const plain = (part: string): string => part.replaceAll(mark, separator);
        const message = `The "${separator}" inside this rule ends it early, and cannot be escaped. Separate the parts with another character.`;
        return [
          problem(
            place,
            'error',
            'separator-in-replacement',
            message,
            'Use another separator',
            rewritten(formatSubstitution(plain(ownPattern), plain(whole))),
          ),
        ];
      }
      const posix = withPosixClasses(pattern);
      const groups = countGroups(pattern);
      const beyond = Math.max(0, ...placeholdersIn(replacement));
      return [
        ...(posix === pattern
          ? []
          : [
              problem(
                place,
                'error',
                'perl-class',
                'Patterns are POSIX extended, where \\d, \\w and \\s are not classes, so this never matches.',
                'Use POSIX classes',
                rewritten(formatSubstitution(posix, replacement)),
              ),
            ]),
        ...(beyond <= groups
          ? []
          : [
              problem(
                place,
                'error',
                'missing-group',
                `%${beyond} has no group: the pattern has ${groups}. The command fails when it is used.`,
                `Take ${beyond} arguments`,
                /^\^?\(\.[+*]\)\$?$/.test(pattern)
                  ? rewritten(formatSubstitution(patternFor(beyond), replacement))
                  : undefined,
              ),
            ]),
      ];
    })
    .concat(unendedRegex(file, command));
}

function unendedRegex({ blocks }: InitFile, command: InitCommand): InitProblem[] {
  const block = blocks.find(({ line, closed }) => line === command.line && !closed);
  const line = (block?.lastLine ?? 0) + 1;
  return block
    ? [
        problem(
          { line, lastLine: line - 1 },
          'error',
          'unended-regex',
          'The rules of a command regex end at an empty line; this line is read as one more rule.',
          'Insert an empty line',
          [''],
        ),
      ]
    : [];
}

function imports(command: InitCommand, environment: LintEnvironment): InitProblem | undefined {
  const { path, rest = '' } = command;
  const toImport = (code: string, message: string, file: string): InitProblem =>
    problem(command, 'error', code, message, 'Use command script import', [`command script import ${file}`]);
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

function foreign(file: InitFile, command: InitCommand): InitProblem | undefined {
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
  return file.commands.flatMap((command) => {
    const quotes = typographicQuotes(file, command);
    if (quotes) return [quotes];
    const definition = file.definitions.find(({ line }) => line === command.line);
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
        : (imports(command, environment) ?? foreign(file, command))) ?? []
    );
  });
}
