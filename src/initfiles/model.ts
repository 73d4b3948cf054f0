export type InitDialect = 'gdb' | 'lldb';

/** One command, with its continuation lines joined. Lines count from 0. */
export interface InitCommand {
  line: number;
  lastLine: number;
  text: string;
  /** LLDB only: the command in full, with abbreviations and aliases resolved, and what follows it. */
  path?: string;
  rest?: string;
  /** It follows a command such as `source`, which may define commands that this file does not show. */
  afterImport: boolean;
}

export interface Block {
  keyword: string;
  line: number;
  lastLine: number;
  closed: boolean;
}

export interface Definition {
  name: string;
  form: 'alias' | 'regex' | 'script' | 'define';
  line: number;
  lastLine: number;
  /** An alias's command, a regex command's substitutions, or a macro's lines. */
  body: { line: number; text: string }[];
}

export interface InitFile {
  lines: string[];
  commands: InitCommand[];
  blocks: Block[];
  definitions: Definition[];
}

/** Replaces whole lines; with `lastLine` before `line`, it inserts. */
export interface LineEdit {
  line: number;
  lastLine: number;
  lines: string[];
}

export interface InitProblem {
  line: number;
  severity: 'error' | 'warning' | 'hint';
  code: string;
  message: string;
  fix?: LineEdit & { title: string };
}

export function dialectOfName(name: string): InitDialect | undefined {
  return /lldb/i.test(name) ? 'lldb' : /gdb/i.test(name) ? 'gdb' : undefined;
}

export function isComment(text: string): boolean {
  return /^\s*(#|$)/.test(text);
}

/** The command that starts at a line. */
export function joinContinued(lines: readonly string[], line: number): { text: string; lastLine: number } {
  let lastLine = line;
  while (lines[lastLine]?.endsWith('\\') && lastLine + 1 < lines.length) lastLine++;
  return {
    lastLine,
    text: lines
      .slice(line, lastLine + 1)
      .map((it, index) => (line + index < lastLine ? it.slice(0, -1) : it))
      .join('')
      .trim(),
  };
}

/** Both debuggers accept any unambiguous start of a command's name. */
export function complete(word: string, names: readonly string[]): string | undefined {
  const starting = names.filter((name) => name.startsWith(word));
  return names.includes(word) ? word : starting.length === 1 ? starting[0] : undefined;
}

/** Splits a command into words as the debuggers do, keeping where each lies. */
export function wordsOf(text: string): { value: string; start: number; end: number }[] {
  return [...text.matchAll(/(?:'[^']*'?|"(?:\\.|[^"\\])*"?|\\.|[^\s'"\\])+/g)].map(({ 0: raw, index }) => ({
    value: raw.replace(
      /'([^']*)'?|"((?:\\.|[^"\\])*)"?|\\([\s'"])/g,
      (_, single?: string, double?: string, escaped?: string) =>
        single ?? double?.replace(/\\([\\"`$])/g, '$1') ?? escaped ?? '',
    ),
    start: index,
    end: index + raw.length,
  }));
}

export function applyEdit(text: string, { line, lastLine, lines }: LineEdit): string {
  const all = text.split('\n');
  all.splice(line, lastLine - line + 1, ...lines);
  return all.join('\n');
}
