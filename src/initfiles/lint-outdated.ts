// Lines that old guides recommend, and that now fail or do harm.
import { FORMATTED_PRINT } from './installed-vocabulary';
import { importBesideFile, indentOf, problem, type LintEnvironment } from './lint-shared';
import { wordsOf, type InitCommand, type InitDialect, type InitFile, type InitProblem } from './model';

const OLD_PRINT = /^(\s*(?:(?:python|py|script)\s+)?)print\s+(["'].*?)\s*$/;

function python2(file: InitFile): InitProblem[] {
  const inBlocks = file.blocks
    .filter(({ keyword, closed }) => closed && /^(python|script)$/.test(keyword))
    .flatMap(({ line, lastLine }) => Array.from({ length: lastLine - line }, (_, index) => line + index));
  const alone = file.commands.filter(({ text }) => /^(python|py|script)\s/.test(text)).map(({ line }) => line);
  return [...new Set([...inBlocks, ...alone])].flatMap((line) => {
    const [, start, printed] = OLD_PRINT.exec(file.lines[line] ?? '') ?? [];
    const message = "This is Python 2's print, which is a syntax error in Python 3.";
    const fixed = printed && !/#|[,\\]$|"""|'''/.test(printed) ? [`${start}print(${printed})`] : undefined;
    return printed ? [problem({ line, lastLine: line }, 'warning', 'python-2', message, 'Call print()', fixed)] : [];
  });
}

function ofGdb(file: InitFile, command: InitCommand, { vocabulary }: LintEnvironment): InitProblem | undefined {
  const [, state] = /^set\s+logging\s+(on|off)$/.exec(command.text) ?? [];
  if (state && vocabulary?.['set logging enabled']) {
    const fixed = [`${indentOf(file, command.line)}set logging enabled ${state}`];
    return problem(
      command,
      'warning',
      'deprecated',
      `This GDB wants "set logging enabled ${state}".`,
      'Use the new form',
      fixed,
    );
  }
  const message =
    "This lets any folder's .gdbinit, and any binary's scripts, run commands. Name your own folders instead.";
  const trustsAll = /^(set\s+auto-load\s+safe-path|add-auto-load-safe-path)\s+\/$/.test(command.text);
  return trustsAll ? problem(command, 'warning', 'unsafe-auto-load', message) : undefined;
}

function ofLldb(file: InitFile, command: InitCommand, { vocabulary }: LintEnvironment): InitProblem | undefined {
  const formatted =
    command.path === 'command alias' ? /^(?:--\s+)?[\w-]+\s+(\w+\/\w+)/.exec(command.rest ?? '')?.[1] : undefined;
  if (formatted && vocabulary && !vocabulary[FORMATTED_PRINT]) {
    const advice = `This LLDB makes no alias of ${formatted}. Give the format as an option, as in "expression -f x --".`;
    return problem(command, 'warning', 'format-in-alias', advice);
  }
  const words = command.path === 'command script import' ? wordsOf(command.rest ?? '').map(({ value }) => value) : [];
  const isRelative = words.some((word) => /^(?![-/~$`]|\w:)(.*\/|.*\.py$)/.test(word));
  if (!isRelative || words.some((word) => /^(-c|--relative)/.test(word))) return undefined;
  const beside = importBesideFile(command.rest ?? '');
  const message = `This path is taken from the folder that LLDB starts in. ${beside ? 'With -c it is taken from this file' : 'Give it in full'}.`;
  return problem(
    command,
    'hint',
    'relative-import',
    message,
    'Add -c',
    beside ? [indentOf(file, command.line) + beside] : undefined,
  );
}

export function outdatedUsage(file: InitFile, dialect: InitDialect, environment: LintEnvironment): InitProblem[] {
  const each = (command: InitCommand): InitProblem | undefined =>
    dialect === 'gdb' ? ofGdb(file, command, environment) : ofLldb(file, command, environment);
  return [...python2(file), ...file.commands.flatMap((command) => each(command) ?? [])];
}
