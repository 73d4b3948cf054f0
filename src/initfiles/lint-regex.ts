import { problem } from './lint-shared';
import type { Definition, InitCommand, InitFile, InitProblem } from './model';
import {
  countGroups,
  formatSubstitution,
  parseSubstitution,
  patternFor,
  placeholdersIn,
  regexCommand,
} from './substitution';

const POSIX_CLASSES: Partial<Record<string, string>> = { d: '0-9', w: '[:alnum:]_', s: '[:space:]' };

function withPosixClasses(pattern: string): string {
  return pattern.replace(/\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\./g, (token) => {
    if (token.startsWith('[')) return token.replace(/\\([dws])/g, (_, letter: string) => POSIX_CLASSES[letter] ?? '');
    const members = POSIX_CLASSES[token.charAt(1).toLowerCase()];
    return members === undefined ? token : `[${/[A-Z]/.test(token) ? '^' : ''}${members}]`;
  });
}

export function regexRules(file: InitFile, command: InitCommand, { name, body }: Definition): InitProblem[] {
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
