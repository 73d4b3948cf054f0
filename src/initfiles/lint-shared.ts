import { convertCommand } from './convert';
import type { Vocabulary } from './installed-vocabulary';
import type { InitCommand, InitDialect, InitFile, InitProblem } from './model';

export interface LintEnvironment {
  vocabulary?: Vocabulary;
  /** Looks a path up as the debugger would. It returns a file's text, `null` when it is missing, and `undefined` when unknown. */
  read?(path: string): string | null | undefined;
}

export function problem(
  command: Pick<InitCommand, 'line' | 'lastLine'>,
  severity: InitProblem['severity'],
  code: string,
  message: string,
  title?: string,
  lines?: string[],
): InitProblem {
  return {
    line: command.line,
    severity,
    code,
    message,
    fix: title && lines ? { title, line: command.line, lastLine: command.lastLine, lines } : undefined,
  };
}

export function indentOf(file: InitFile, line: number): string {
  return /^\s*/.exec(file.lines[line] ?? '')?.[0] ?? '';
}

/** Returns the problems, and the text with those comments blanked so that their prose is not read as commands. */
export function cStyleComments(file: InitFile): { problems: InitProblem[]; text: string } {
  const lines = [...file.lines];
  const problems: InitProblem[] = [];
  for (const { line } of file.commands) {
    const opener = /^\s*(\/\*|\/\/)/.exec(lines[line] ?? '')?.[1];
    if (!opener) continue;
    const lastLine =
      opener === '//'
        ? line
        : Math.max(
            line,
            lines.findIndex((text, index) => index >= line && text.includes('*/')),
          );
    const own = lines.slice(line, lastLine + 1);
    const after = opener === '//' ? '' : (own.at(-1)?.split('*/').slice(1).join('*/').trim() ?? '');
    const fixed = own.map((text) =>
      `# ${text.replace(opener === '//' ? /^\s*\/\/\s*/ : /^\s*(\/\*+|\*(?!\/))?\s*|\s*\*\/.*$/g, '')}`.trimEnd(),
    );
    const message = 'Only # starts a comment. This is read as a command, which fails and ends the file.';
    problems.push(
      problem(
        { line, lastLine },
        'error',
        'c-style-comment',
        message,
        'Use # for this comment',
        after ? [...fixed, after] : fixed,
      ),
    );
    lines.fill('#', line, lastLine + 1);
  }
  return { problems, text: lines.join('\n') };
}

/** Finds typographic quotes that are used as quotes. Inside plain quotes or in printed text they do no harm. */
export function typographicQuotes(file: InitFile, command: InitCommand): InitProblem | undefined {
  const outside = command.text.replace(/"(?:\\.|[^"\\])*"|'[^']*'/g, '');
  if (
    !/(^|[\s(=,@])[‘’“”]/.test(outside) ||
    /^(echo|shell|!|set\s+(extended-)?prompt|settings\s+set\s+prompt)/.test(command.text) ||
    /\s#/.test(outside.replace(/[‘“][^]*/, ''))
  )
    return undefined;
  const fixed = file.lines
    .slice(command.line, command.lastLine + 1)
    .map((text) => text.replace(/[‘’]/g, "'").replace(/[“”]/g, '"'));
  return problem(
    command,
    'error',
    'typographic-quotes',
    'The debugger does not take typographic quotes for quotes.',
    'Use plain quotes',
    fixed,
  );
}

/** Web pages put these in for indentation and between words. In quotes and printed text they do no harm. */
export function noBreakSpaces(file: InitFile, command: InitCommand): InitProblem[] {
  const lines = file.lines.slice(command.line, command.lastLine + 1);
  const fixed = lines.map((text) =>
    text.replace(
      /"(?:\\.|[^"\\])*"|'[^']*'| #.*|(?<=^\s*(?:echo|shell|set (?:extended-)?prompt) ).*|(\u00a0)/g,
      (all, space) => (space ? ' ' : all),
    ),
  );
  const message = 'This line has a no-break space, which the debugger does not take for a space.';
  return fixed.join() === lines.join()
    ? []
    : [problem(command, 'error', 'no-break-space', message, 'Use plain spaces', fixed)];
}

export function wrongDebugger(
  command: InitCommand,
  own: InitDialect,
  converted = convertCommand(command.text, own)?.split('\n'),
): InitProblem {
  const [mine, other] = own === 'gdb' ? ['GDB', 'LLDB'] : ['LLDB', 'GDB'];
  const start = command.text.split(/\s+/).slice(0, 2).join(' ');
  const message = `"${start}" is ${other === 'GDB' ? 'a' : 'an'} ${other} command, and this file is read by ${mine}.`;
  return converted
    ? problem(command, 'error', 'wrong-debugger', message, `Convert to ${mine}`, converted)
    : problem(command, 'error', 'wrong-debugger', message);
}

export function missingPath(
  command: InitCommand,
  path: string | undefined,
  environment: LintEnvironment,
): InitProblem | undefined {
  const missing = path !== undefined && !/[$`]/.test(path) && environment.read?.(path) === null;
  return missing ? problem(command, 'hint', 'missing-path', `${path} does not exist on this machine.`) : undefined;
}

/** LLDB's -c finds a script beside the init file, but takes no folder before its name. */
export function importBesideFile(path: string): string | undefined {
  const [, name] = /^["']?(?:\.\/)?(\w+\.py)["']?$/.exec(path) ?? [];
  return name && `command script import -c ${name}`;
}
