import { convertMacros } from './convert';
import { indentOf, missingPath, problem, typographicQuotes, wrongDebugger, type LintEnvironment } from './lint-shared';
import { isComment, type Block, type InitCommand, type InitFile, type InitProblem } from './model';
import { nameAfterKeyword } from './parse-gdb';
import { GDB_COMMANDS } from './vocabulary';

const LLDB_ONLY = /^(settings|breakpoint|watchpoint|script|type|process|image|platform|plugin|register|memory)\s/;
const LLDB_FOR_SURE =
  /^(com\w*\s+(al|regex|sc|so|unalias)|settings\s+(set|append)\s|(breakpoint|watchpoint)\s+set\s|target\s+(create|stop-hook|modules)\b|frame\s+(variable|select)\b|thread\s+(backtrace|list)\b)/;
/** Here a `#` may well be meant as text. */
const TAKES_TEXT = /^set\s+(extended-prompt|prompt|args|env\w*|exec-wrapper)\b/;

function trailingComment(file: InitFile, command: InitCommand): InitProblem | undefined {
  const { text } = command;
  const at = text.replace(/"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'/g, (quoted) => '_'.repeat(quoted.length)).search(/\s#/);
  if (
    at < 0 ||
    TAKES_TEXT.test(text) ||
    !/^(set|define|document|end|else|if|while|p|print|handle|source)\b(?!-)/.test(text)
  )
    return undefined;
  const indent = indentOf(file, command.line);
  const message = 'A comment cannot follow a command: GDB reads it as part of the command, which then fails.';
  return problem(command, 'error', 'trailing-comment', message, 'Move the comment above', [
    indent + text.slice(at).trim(),
    indent + text.slice(0, at).trim(),
  ]);
}

/** The `end` most likely belongs after the indented lines, or else before the next gap or definition. */
function missingEnd(file: InitFile, { keyword, line }: Block): InitProblem {
  const indent = indentOf(file, line);
  const indented = indentOf(file, line + 1).length > indent.length;
  let last = line;
  for (let next = line + 1; next < file.lines.length; next++) {
    const text = file.lines[next] ?? '';
    if (
      indented
        ? !isComment(text) && indentOf(file, next).length <= indent.length && text.trim() !== 'else'
        : /^\s*$|^(define|document)\s/.test(text)
    )
      break;
    if (!isComment(text)) last = next;
  }
  const message = `This ${keyword} has no end, so it silently swallows the rest of the file.`;
  return {
    ...problem({ line: last + 1, lastLine: last }, 'error', 'missing-end', message, 'Add end', [`${indent}end`]),
    line,
  };
}

function undocumentable(firstLines: ReadonlyMap<string, number>, command: InitCommand): InitProblem | undefined {
  const name = nameAfterKeyword(command.text);
  const first = firstLines.get(name);
  if ((first ?? Infinity) < command.line || (command.afterImport && !GDB_COMMANDS.includes(name))) return undefined;
  const why =
    first !== undefined
      ? 'is defined only further down'
      : GDB_COMMANDS.includes(name)
        ? 'is built in'
        : 'is not defined';
  const fix = first === undefined && !GDB_COMMANDS.includes(name) ? [`define ${name}`, 'end'] : undefined;
  return problem(
    { line: command.line, lastLine: command.line - 1 },
    'error',
    'document-undefined',
    `${name} ${why}, so this document fails and ends the file.`,
    `Define ${name}`,
    fix,
  );
}

export function lintGdb(file: InitFile & { strayEnds: number[] }, environment: LintEnvironment): InitProblem[] {
  const documents = new Set(file.blocks.filter(({ keyword }) => keyword === 'document').map(({ line }) => line));
  const defined = new Set(file.definitions.map(({ name }) => name.split(' ')[0]));
  const firstLines = new Map([...file.definitions].reverse().map(({ name, line }) => [name, line]));
  const inCommands = file.commands.flatMap((command) => {
    const { text } = command;
    const foreign = LLDB_FOR_SURE.test(text) || (LLDB_ONLY.test(text) && !command.afterImport);
    if (foreign && !defined.has(text.split(/\s/)[0]))
      return [wrongDebugger(command, 'gdb', /^com/.test(text) ? convertMacros(text, 'gdb', 0, 0).lines : undefined)];
    return (
      trailingComment(file, command) ??
      typographicQuotes(file, command) ??
      (documents.has(command.line)
        ? undocumentable(firstLines, command)
        : missingPath(command, /^source\s+(?!-)(.+)$/.exec(text)?.[1], environment)) ??
      []
    );
  });
  const strays = file.strayEnds.map((line) =>
    problem(
      { line, lastLine: line },
      'error',
      'stray-end',
      'This end closes nothing, so it fails and ends the file.',
      'Remove it',
      [],
    ),
  );
  return [
    ...inCommands,
    ...strays,
    ...file.blocks.filter(({ closed }) => !closed).map((block) => missingEnd(file, block)),
  ];
}
