export interface Macro {
  /** Absent for an object-like macro. A last parameter that takes the remaining arguments ends in `...`. */
  parameters?: string[];
  body: string[];
}

export interface Line {
  /** Without comments, and with its continuation lines, which are left empty. */
  text: string;
  directive?: { name: string; rest: string };
}

const LITERAL = String.raw`R"(?<fence>[^\s()]{0,16})\([^]*?\)\k<fence>"|"(?:\\[^]|[^"\\\n])*"|'(?:\\[^]|[^'\\\n])*'`;
const NUMBER = String.raw`\b\d(?:[eEpP][-+]|'\w|[\w.])*`;
const TOKEN = new RegExp(String.raw`${LITERAL}|${NUMBER}|[\p{L}_$][\p{L}\p{N}_$]*|##|\s+|[^]`, 'gu');
const COMMENT_OR_LITERAL = new RegExp(String.raw`/\*[^]*?(?:\*/|$)|//(?:\\\n|[^\n])*|${NUMBER}|${LITERAL}`, 'g');
const MAX_STEPS = 2_000_000;
const MAX_NESTING = 200;

/** A cheap filter: in ASCII, letters and `_` come after the digits, as does all that is not ASCII. */
const mayBeName = (token: string): boolean => token >= 'A' || token.startsWith('$');

export class ExpansionLimitError extends Error {}

export function tokenize(text: string): string[] {
  return text.match(TOKEN) ?? [];
}

/** One entry for each line of the file. `replaceComment` must keep a comment's line breaks. */
export function splitLines(
  text: string,
  replaceComment = (comment: string): string => comment.replace(/[^\n]+/g, ' '),
): Line[] {
  const bare = text.replace(COMMENT_OR_LITERAL, (match) => (match.startsWith('/') ? replaceComment(match) : match));
  const lines: Line[] = [];
  let open: Line | undefined;
  for (const physical of bare.split('\n')) {
    const continues = /\\[ \t]*$/.test(physical);
    const own = continues ? physical.slice(0, physical.lastIndexOf('\\')) : physical;
    lines.push({ text: open ? '' : own });
    if (open) open.text += own;
    open = continues ? (open ?? lines.at(-1)) : undefined;
  }
  for (const line of lines) {
    const [, name, rest] = /^\s*#\s*(\w*)(.*)$/.exec(line.text) ?? [];
    if (name !== undefined) line.directive = { name, rest: (rest ?? '').trim() };
  }
  return lines;
}

/** Parses what follows `#define`. */
export function parseDefinition(rest: string): [string, Macro] | undefined {
  const [, name, list, body] = /^([\w$]+)(?:\(([^)]*)\))?(.*)$/.exec(rest) ?? [];
  if (name === undefined) return undefined;
  const parameters = list
    ?.split(',')
    .map((parameter) => parameter.replace(/\s/g, ''))
    .filter(Boolean);
  return [name, { parameters, body: tokenize((body ?? '').trim()) }];
}

/** Expands macros and keeps every line break, so that line numbers still hold. */
export function expandMacros(text: string, lookup: (name: string) => Macro | undefined): string {
  let steps = 0;
  const known = new Map<string, Macro | undefined>();
  const macroNamed = (name: string): Macro | undefined => {
    if (mayBeName(name) && !known.has(name)) known.set(name, lookup(name));
    return known.get(name);
  };
  const expand = (tokens: string[], active: readonly string[]): string[] => {
    const output: string[] = [];
    for (let index = 0; index < tokens.length; index++) {
      if (++steps > MAX_STEPS + text.length || active.length > MAX_NESTING) throw new ExpansionLimitError();
      let name = tokens[index] ?? '';
      let macro = macroNamed(name);
      if (macro && active.includes(name)) macro = undefined;
      // `#define ALIAS OTHER` may name a macro that takes the arguments which follow.
      const alias = !macro?.parameters && macro?.body.length === 1 ? macro.body[0] : undefined;
      if (alias !== undefined && !active.includes(alias) && macroNamed(alias)?.parameters)
        [name, macro] = [alias, macroNamed(alias)];
      const call = macro?.parameters && readArguments(tokens, index + 1);
      if (!macro || (macro.parameters && !call)) {
        output.push(name);
        continue;
      }
      const body = substitute(macro, call?.args ?? [], (argument) => expand(argument, [...active, '']));
      output.push(' ');
      for (const token of expand(body, [...active, name])) output.push(token);
      output.push(call ? ` ${tokens.slice(index, call.end).join('').replace(/[^\n]/g, '')}` : ' ');
      if (call) index = call.end;
    }
    return output;
  };
  return expand(tokenize(text), []).join('');
}

function readArguments(tokens: string[], from: number): { args: string[][]; end: number } | undefined {
  let open = from;
  while (tokens[open]?.trim() === '') open++;
  if (tokens[open] !== '(') return undefined;
  const args: string[][] = [[]];
  for (let index = open + 1, depth = 0; index < tokens.length; index++) {
    const token = tokens[index] ?? '';
    if (token === ')' && depth === 0) return { args, end: index };
    depth += Number(token === '(') - Number(token === ')');
    if (token === ',' && depth === 0) args.push([]);
    else args.at(-1)?.push(token.includes('\n') ? token.replaceAll('\n', ' ') : token);
  }
  return undefined;
}

function substitute(
  { parameters = [], body }: Macro,
  args: string[][],
  expand: (tokens: string[]) => string[],
): string[] {
  const values = new Map<string, string[]>();
  parameters.forEach((parameter, index) => {
    const rest = (): string[] => args.slice(index).flatMap((it, position) => (position ? [',', ...it] : it));
    if (parameter.endsWith('...')) values.set(parameter.slice(0, -3) || '__VA_ARGS__', rest());
    else values.set(parameter, args[index] ?? []);
  });
  if (!body.includes('#') && !body.includes('##')) return withArguments(body, values, expand);
  const neighbour = (index: number, step: number): string | undefined =>
    body[index + step]?.trim() === '' ? body[index + 2 * step] : body[index + step];
  const pieces = body.map((token, index) => {
    const value = values.get(token);
    if (token === '#' && values.has(neighbour(index, 1) ?? '')) return '';
    if (token === '##') return neighbour(index, -1) === ',' ? '\0\0' : '\0';
    if (!value) return token;
    if (neighbour(index, -1) === '#') return JSON.stringify(value.join('').trim());
    return (neighbour(index, -1) === '##' || neighbour(index, 1) === '##' ? value : expand(value)).join('').trim();
  });
  // Two marks stand for `, ## __VA_ARGS__`, which drops the comma when nothing follows.
  const joined = pieces.join('').replace(/,\s*\0\0\s*\)/g, ')');
  return tokenize(joined.replace(/\s*\0+\s*/g, ''));
}

/**
 * Substitutes arguments in a body without `#` or `##`. The result needs no tokenising, and each argument is expanded
 * once.
 */
function withArguments(
  body: string[],
  values: ReadonlyMap<string, string[]>,
  expand: (tokens: string[]) => string[],
): string[] {
  const expanded = new Map<string, string[]>();
  const output: string[] = [];
  for (const token of body) {
    const value = values.get(token);
    if (value && !expanded.has(token)) expanded.set(token, trimTokens(expand(value)));
    if (value) for (const part of expanded.get(token) ?? []) output.push(part);
    else output.push(token);
  }
  return output;
}

function trimTokens(tokens: string[]): string[] {
  const isWord = (token: string): boolean => token.trim() !== '';
  return tokens.slice(Math.max(0, tokens.findIndex(isWord)), tokens.findLastIndex(isWord) + 1);
}
