import type { Definition, InitDialect } from './model';
import { parseGdb } from './parse-gdb';
import { parseLldb, resolveLldb } from './parse-lldb';
import {
  countGroups,
  formatSubstitution,
  parseSubstitution,
  patternFor,
  placeholdersIn,
  regexCommand,
} from './substitution';
import { LLDB_RAW_COMMANDS } from './vocabulary';

/** `lines` is absent when any part has no equivalent. */
export interface Conversion {
  lines?: string[];
  unsupported: string[];
}

const SAME: [RegExp, string] = [
  /^((?:p|print|x)(?:\/\w+)? .+|call .+|bt(?: \S+)?|up(?: \S+)?|down(?: \S+)?|finish|next|step|nexti|stepi|continue|run|disassemble|tbreak \S+|shell .+)$/,
  '$1',
];

const EQUIVALENTS: Record<InitDialect, [RegExp, string][]> = {
  lldb: [
    [/^(?:bt|backtrace|where)$/, 'bt'],
    [/^thread apply all (?:bt|backtrace)$/, 'thread backtrace all'],
    [/^(?:b|br|break) (\S+)$/, 'b $1'],
    [/^(?:po|print-object) (.+)$/, 'po $1'],
    [/^set var(?:iable)? ([^$].*|\$arg.*)$/, 'expression -- $1'],
    [/^(?:i|info) (?:r|registers)( .+)?$/, 'register read$1'],
    [/^(?:i|info) locals$/, 'frame variable --no-args'],
    [/^(?:i|info) args$/, 'frame variable --no-locals'],
    [/^(?:i|info) threads$/, 'thread list'],
    [/^(?:i|info) (?:b|break|breakpoints)$/, 'breakpoint list'],
    [/^(?:i|info) sharedlibrary$/, 'target modules list'],
    [/^(?:f|frame) (\S+)$/, 'frame select $1'],
    [/^watch ([\w$%]+)$/, 'watchpoint set variable $1'],
    [/^set disassembly-flavor (att|intel)$/, 'settings set target.x86-disassembly-flavor $1'],
    [/^set confirm off$/, 'settings set auto-confirm true'],
    [/^source (\S+\.py)$/, ''],
    [/^source (\S+)$/, 'command source $1'],
    [/^bt (full|-)/, ''],
    SAME,
  ],
  gdb: [
    [/^(?:thread backtrace|bt) all$/, 'thread apply all backtrace'],
    [/^thread backtrace$/, 'backtrace'],
    [/^(?:b|breakpoint set (?:-n|--name)) (\S+)$/, 'break $1'],
    [/^po (.+)$/, 'print-object $1'],
    [/^(?:e|expr|expression|dwim-print) (?:-- )?([^-].*)$/, 'print $1'],
    [/^register read((?: (?!arg\d)[\w%]+)*)$/, 'info registers$1'],
    [/^frame variable (?:-a|--no-args)$/, 'info locals'],
    [/^frame variable (?:-l|--no-locals)$/, 'info args'],
    [/^frame variable ([^-\s]\S*)$/, 'print $1'],
    [/^thread list$/, 'info threads'],
    [/^breakpoint list$/, 'info breakpoints'],
    [/^(?:image|target modules) list$/, 'info sharedlibrary'],
    [/^frame select (\S+)$/, 'frame $1'],
    [/^watchpoint set variable (\S+)$/, 'watch $1'],
    [/^type lookup (.+)$/, 'ptype $1'],
    [/^platform shell (.+)$/, 'shell $1'],
    [/^settings set target.x86-disassembly-flavor (att|intel)$/, 'set disassembly-flavor $1'],
    [/^settings set auto-confirm true$/, 'set confirm off'],
    SAME,
  ],
};

/** What the other debugger would read differently: its own `$` variables, and operators that are not C. */
const UNPORTABLE: Record<InitDialect, RegExp> = { lldb: /\$(argc|_\w*|\$|\d)|[\w)\]]@\w|`/, gdb: /\$arg\d|`/ };

/** One command in the debugger `to`, with `%1` for arguments on both sides. */
export function convertCommand(text: string, to: InitDialect): string | undefined {
  const tidy = text.trim().replace(/^(\S+)\s+/, '$1 ');
  const [pattern, replacement] =
    (UNPORTABLE[to].test(tidy) ? undefined : EQUIVALENTS[to].find(([it]) => it.test(tidy))) ?? [];
  return pattern && replacement ? tidy.replace(pattern, replacement) : undefined;
}

/** An LLDB alias for a command, or a `command regex` where an alias would not substitute the arguments. */
export function lldbMacro(name: string, command: string): string[] {
  const count = Math.max(0, ...placeholdersIn(command));
  const parsed = !LLDB_RAW_COMMANDS.test(resolveLldb(command, []).path) && !/\S%\d|%\d\S/.test(command);
  // An alias must begin with a plain command name, which `x/2xw` is not.
  return (count === 0 || parsed) && !/^\w+\//.test(command)
    ? [`command alias ${name} ${command}`]
    : regexCommand(name, [formatSubstitution(patternFor(count), command)]);
}

export function gdbMacro(name: string, commands: readonly string[]): string[] {
  const shifted = (text: string): string =>
    placeholdersIn(text).length > 0
      ? text.replace(/(?<![\w)\]%])%([1-9])(?![\w$]|\.\d)/g, (_, digit: string) => `$arg${Number(digit) - 1}`)
      : text;
  return [`define ${name}`, ...commands.map((command) => `  ${shifted(command)}`), 'end'];
}

function toLldb({ name, body }: Definition): Conversion {
  const commands = body.map(({ text }) =>
    convertCommand(
      text.replace(/\$arg([0-8])\b/g, (_, digit: string) => `%${Number(digit) + 1}`),
      'lldb',
    ),
  );
  const unsupported = body
    .filter(({ text }, index) => commands[index] === undefined && text !== 'end')
    .map(({ text }) => `"${text}" has no LLDB equivalent`);
  if (!/^[\w-]+$/.test(name) || /^hook(post)?-/.test(name))
    unsupported.push(`LLDB has no hooks or multi-word aliases such as "${name}"`);
  if (body.length === 0) unsupported.push(`${name} is empty or lacks its end`);
  if (commands.length > 1 && commands.some((it) => it?.includes('"')))
    unsupported.push('LLDB runs several commands only through Python, where their quotes would be misread');
  if (unsupported.length > 0) return { unsupported };
  const each = commands.map((command) => `lldb.debugger.HandleCommand(r"${command}")`);
  return {
    lines: lldbMacro(name, commands.length === 1 ? (commands[0] ?? '') : `script ${each.join('; ')}`),
    unsupported,
  };
}

function toGdb({ name, form, body }: Definition): Conversion {
  const refuse = (reason: string): Conversion => ({ unsupported: [reason] });
  if (form === 'script') return refuse(`${name} is written against LLDB's Python API`);
  if (body.length !== 1) return refuse(`${name} chooses among rules by pattern, which GDB cannot do`);
  let text = body[0]?.text ?? '';
  if (form === 'regex') {
    const { pattern = '', replacement = '' } = parseSubstitution(text) ?? {};
    const plain = /^\^?(\((\.[+*]|\[\^ \]\+)\)( [+*]?)?)*\$?$/.test(pattern);
    if (!plain || Math.max(0, ...placeholdersIn(replacement)) > countGroups(pattern))
      return refuse(`The pattern ${pattern} does more than split words, which GDB cannot do`);
    text = replacement;
  }
  const command = convertCommand(text, 'gdb') ?? (form === 'alias' ? convertCommand(`${text} %1`, 'gdb') : undefined);
  return command === undefined
    ? refuse(`"${text}" has no GDB equivalent`)
    : { lines: gdbMacro(name, [command]), unsupported: [] };
}

/** Converts the macros that lie on or across the given lines. */
export function convertMacros(text: string, to: InitDialect, line: number, lastLine: number): Conversion {
  const { definitions } = to === 'lldb' ? parseGdb(text) : parseLldb(text);
  const results = definitions
    .filter((it) => it.line <= lastLine && it.lastLine >= line)
    .map(to === 'lldb' ? toLldb : toGdb);
  if (results.length === 0)
    return {
      unsupported: [`There is no ${to === 'lldb' ? 'define or alias' : 'command alias or command regex'} here`],
    };
  const lines = results.flatMap((it) => it.lines ?? []);
  return { lines: lines.length > 0 ? lines : undefined, unsupported: results.flatMap((it) => it.unsupported) };
}
