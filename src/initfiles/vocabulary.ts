import type { InitDialect } from './model';

const split = (text: string): string[] => text.split(' ');

export const LLDB_COMMANDS = split(
  'apropos breakpoint command diagnostics disassemble dwim-print expression frame gdb-remote gui help kdp-remote language log memory platform plugin process protocol-server quit register script scripting session settings source statistics target thread trace type version watchpoint',
);

/** LLDB's own aliases, by the command that they stand for. `_regexp` marks a regex command. */
export const LLDB_ALIASES = new Map(
  Object.entries({
    expression: 'call e parray poarray repl',
    'dwim-print': 'p po print',
    _regexp: 'attach b bt display down env j jump l list rbreak tbreak undisplay up',
    'platform shell': 'shell',
    'frame variable': 'v var vo',
    'frame select': 'f',
    'memory read': 'x',
    'target modules': 'image',
    'target create': 'file',
    disassemble: 'di dis',
    register: 're',
    help: 'h',
    quit: 'exit q',
    process: 'c continue detach kill r run',
    thread: 'finish n next nexti ni s si sif step stepi t',
    session: 'history',
    target: 'add-dsym',
    language: 'swift',
  }).flatMap(([command, names]) => split(names).map((name) => [name, command] as const)),
);

export const LLDB_SUBCOMMANDS = new Map(
  Object.entries({
    command: 'alias container delete history regex script source unalias',
    'command script': 'add clear delete import list',
    settings: 'append clear insert-after insert-before list read remove replace set show write',
    source: 'cache info list',
    breakpoint: 'clear command delete disable enable list modify name read set write',
    'breakpoint command': 'add delete list',
    watchpoint: 'command delete disable enable ignore list modify set',
    'watchpoint command': 'add delete list',
    'watchpoint set': 'expression variable',
    target: 'create delete dump list modules select stop-hook symbols variable',
    'target stop-hook': 'add delete disable enable list',
    type: 'category filter format lookup summary synthetic',
    'type summary': 'add clear delete info list',
    'type synthetic': 'add clear delete info list',
    platform: 'connect disconnect file list process select settings shell status',
    thread: 'backtrace continue exception info jump list plan return select step-in step-out step-over until',
    frame: 'diagnose info recognizer select variable',
    memory: 'find history read region write',
    register: 'info read write',
    process: 'attach connect continue detach handle interrupt kill launch load signal status',
  }).map(([command, names]) => [command, split(names)]),
);

/** These take the rest of the line as it is, so LLDB puts no alias arguments into it. */
export const LLDB_RAW_COMMANDS =
  /^(expression|dwim-print|script|_regexp|platform shell|settings (set|append|replace|insert-\w+|remove)|watchpoint set expression|thread return|type lookup)$/;

export const GDB_COMMANDS = split(
  'actions add-auto-load-safe-path add-auto-load-scripts-directory add-symbol-file advance alias append apropos attach awatch backtrace break bt call catch cd clear commands compile condition continue core-file define define-prefix delete detach directory disable disassemble disconnect display document dont-repeat down dprintf dump echo else enable end eval file find finish focus frame guile handle hbreak help if ignore info init-if-undefined interpreter-exec jump kill layout list load loop_break loop_continue macro maintenance mem monitor next nexti output pipe print print-object printf ptype python quit rbreak record restore return run rwatch save set shell show signal skip source start starti step stepi symbol-file target tbreak thread tui undisplay unset until up watch whatis where while winheight with x',
);

const HELP: Record<InitDialect, Record<string, string>> = {
  lldb: {
    'command alias':
      'Gives a command a short name. `%1` works only where the command parses its arguments, so not in an expression.',
    'command regex':
      'Defines a command by `s/pattern/replacement/` rules. Patterns are POSIX extended; `%1` is the first group.',
    'command script import': 'Loads a Python file and runs its `__lldb_init_module`.',
    'command script add': 'Makes a command of a Python function (`-f`) or class (`-c`).',
    'command source': 'Runs a file of LLDB commands.',
    'command unalias': 'Removes an alias.',
    'settings set': 'Sets an option. The value is the whole rest of the line.',
    'breakpoint set': 'Sets a breakpoint by name (`-n`), or by file and line (`-f`, `-l`).',
    'watchpoint set variable': 'Stops when a variable is written.',
    'watchpoint set expression': 'Stops when the address that an expression gives is written.',
    'type summary add': "Sets a type's one-line display.",
    'type lookup': "Prints a type's definition.",
    'target stop-hook add': 'Runs commands at every stop.',
    'process handle': 'Chooses whether a signal stops the program and is passed to it.',
    'memory read': 'Prints memory.',
    'register read': 'Prints registers.',
    'frame variable': 'Prints variables without running code in the program.',
    'thread backtrace': 'Prints the call stack.',
    expression: 'Evaluates an expression, which may call functions. Options end at `--`.',
    print: 'Evaluates an expression and prints its value.',
    po: "Prints an object's own description.",
    script: 'Runs one line of Python.',
  },
  gdb: {
    define: 'Defines a command from the lines up to `end`. Its arguments are `$arg0`, `$arg1` and so on.',
    document: 'Gives a defined command its help text, up to `end`.',
    alias: 'Gives a command another name: `alias NAME = COMMAND`.',
    end: 'Closes a block. Nothing may follow it on its line.',
    if: 'Runs the lines up to `else` or `end` when an expression is not zero.',
    while: 'Repeats the lines up to `end`.',
    commands: 'Sets what to run at the last breakpoint, up to `end`.',
    python: 'Runs a line of Python, or the lines up to `end`.',
    source: 'Runs a file of GDB commands, or a Python file.',
    set: 'Sets an option or a variable. A `#` after it is part of the value, not a comment.',
    print: 'Evaluates an expression and prints its value.',
    printf: 'Prints values by a C format.',
    ptype: "Prints a type's definition; `/o` adds offsets and sizes.",
    x: 'Prints memory: `x/COUNT FORMAT SIZE ADDRESS`.',
    watch: 'Stops when an expression changes; `-l` watches its address.',
    break: 'Sets a breakpoint.',
    handle: 'Chooses whether a signal stops the program and is passed to it.',
    'info registers': 'Prints registers.',
    'add-auto-load-safe-path': "Lets GDB load a folder's .gdbinit and scripts.",
  },
};

const ARGUMENT_REGISTERS = ['rdi', 'rsi', 'rdx', 'rcx', 'r8', 'r9'];
const COMMON_REGISTERS = {
  $pc: 'The program counter.',
  $sp: 'The stack pointer.',
  $fp: 'The frame pointer.',
  $fs_base: 'The thread control block on x86-64 Linux; the stack guard is at +0x28.',
};
const REGISTERS: Record<InitDialect, Record<string, string>> = {
  lldb: {
    ...Object.fromEntries(
      ARGUMENT_REGISTERS.map((name, index) => [
        `$arg${index + 1}`,
        `The register of integer argument ${index + 1}: ${name} on x86-64, x${index} on arm64. Valid on entry to a function.`,
      ]),
    ),
    ...COMMON_REGISTERS,
  },
  gdb: {
    ...Object.fromEntries(
      [0, 1, 2, 3].map((index) => [
        `$arg${index}`,
        `Word ${index + 1} after the defined command's name, put in as text. Unlike in LLDB, it is not a register.`,
      ]),
    ),
    $argc: 'How many words follow the name of the defined command.',
    ...COMMON_REGISTERS,
  },
};

/** Names for completion, each with its help when there is some. */
export function commandHelp(dialect: InitDialect): Map<string, string | undefined> {
  const subcommands = [...LLDB_SUBCOMMANDS].flatMap(([command, names]) => names.map((name) => `${command} ${name}`));
  const names = dialect === 'gdb' ? GDB_COMMANDS : [...LLDB_COMMANDS, ...LLDB_ALIASES.keys(), ...subcommands];
  return new Map<string, string | undefined>([
    ...names.map((name) => [name, undefined] as const),
    ...Object.entries(HELP[dialect]),
  ]);
}

export function registerHelp(dialect: InitDialect): Map<string, string> {
  return new Map(Object.entries(REGISTERS[dialect]));
}
