export interface Substitution {
  separator: string;
  pattern: string;
  replacement: string;
  /** What LLDB finds after the third separator. It knows no escapes. */
  extra: string;
  terminated: boolean;
}

export function parseSubstitution(text: string): Substitution | undefined {
  const separator = /^s([^\w\s])/.exec(text)?.[1];
  if (separator === undefined) return undefined;
  const [pattern = '', replacement = '', ...more] = text.slice(2).split(separator);
  return { separator, pattern, replacement, extra: more.join(separator).trim(), terminated: more.length > 0 };
}

export function countGroups(pattern: string): number {
  return pattern.replace(/\\.|\[\^?\]?(?:\[:\w+:\]|[^\]])*\]/g, '').split('(').length - 1;
}

/** The numbers of the `%1`-style placeholders. A `printf` width or a remainder is none. */
export function placeholdersIn(text: string): number[] {
  return [...text.matchAll(/(?<![\w)\]%])%([1-9])(?![\w$]|\.\d)/g)].map((match) => Number(match[1]));
}

/** An `s/pattern/replacement/` rule, with a separator that appears in neither part. */
export function formatSubstitution(pattern: string, replacement: string): string {
  const separator = ['/', '#', '|', '!', '@', '~', ',', ';', '`'].find((it) => !(pattern + replacement).includes(it));
  if (!separator) throw new Error('The command uses every character that could separate the parts of a substitution.');
  return ['s', pattern, replacement, ''].join(separator);
}

/** A pattern that captures `count` arguments: single words, and the rest of the line as the last. */
export function patternFor(count: number): string {
  return count === 0 ? '^$' : [...Array<string>(count - 1).fill('([^ ]+)'), '(.+)'].join(' +');
}

/** A `command regex`. Rules that single quotes cannot hold go on lines of their own, which need no quoting. */
export function regexCommand(name: string, rules: readonly string[], options = ''): string[] {
  const head = `command regex ${name}${options && ` ${options}`}`;
  return rules.length === 1 && !/['`]/.test(rules[0] ?? '') ? [`${head} '${rules[0]}'`] : [head, ...rules, ''];
}
