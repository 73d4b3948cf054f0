import { parseArgs } from 'node:util';
import { FINDING_KINDS } from '../checks/finding';
import { WATCH_MODES } from '../debugger/launch/watch-support';
import { ABIS } from '../layout/abi';

export interface Option {
  /** The placeholder of its value; a switch has none. */
  value?: string;
  choices?: readonly string[];
  short?: string;
  repeats?: boolean;
  help: string;
}

export interface Command {
  operands: string;
  summary: string;
  options: Record<string, Option>;
}

const format = (...choices: string[]): Option => ({
  value: 'FORMAT',
  choices,
  help: 'The form of the report; text by default.',
});

const WIRE_LOG: Command['options'] = {
  'wire-log': {
    value: 'FILE',
    help: "Append every request to the debugger and its reply to this file, for a bug report. It holds the program's memory, and the arguments and environment variables that you set.",
  },
};

const DEBUGGER: Command['options'] = {
  debugger: {
    value: 'NAME',
    choices: ['gdb', 'lldb'],
    help: 'Which debugger to use; by default whichever is installed.',
  },
  'debugger-path': { value: 'FILE', help: 'The gdb, lldb or lldb-dap executable.' },
  ...WIRE_LOG,
};

const REPORT: Command['options'] = {
  format: format('text', 'json', 'sarif'),
  enable: {
    value: 'KIND',
    choices: FINDING_KINDS,
    repeats: true,
    help: 'Turn a kind of finding on. Only padding-leak is off by default.',
  },
  disable: { value: 'KIND', choices: FINDING_KINDS, repeats: true, help: 'Turn a kind of finding off.' },
  contracts: {
    value: 'FILE',
    repeats: true,
    help: 'More library contracts, after the nearest .clobberscope/contracts.json.',
  },
  'source-map': { value: 'FROM=TO', repeats: true, help: 'Where the sources that were built in FROM are now.' },
};

const RUN: Command['options'] = {
  launch: {
    value: 'FILE',
    help: 'Take the program, arguments, folder and environment from a launch.json. Flags override it.',
  },
  configuration: { value: 'NAME', help: 'Which configuration of the launch.json; the first by default.' },
  stdin: { value: 'FILE', help: "The program's standard input; - passes on this command's own. Empty by default." },
  cwd: { value: 'FOLDER', help: "The program's working folder." },
  env: { value: 'NAME=VALUE', repeats: true, help: 'Set an environment variable for the program.' },
  watch: {
    value: 'WAY',
    choices: WATCH_MODES,
    help: 'Whether to use hardware watchpoints; by default when they are seen to work.',
  },
};

/** The one table behind parsing, `--help` and `docs/command-line.md`. */
export const COMMANDS = {
  check: {
    operands: '-- PROGRAM [ARG]...',
    summary: 'Run a program under a debugger and report writes that do not fit their target.',
    options: {
      ...DEBUGGER,
      function: { value: 'NAME', repeats: true, help: 'Check only this function.' },
      ...REPORT,
      ...RUN,
      timeout: { value: 'SECONDS', help: 'End the program after this long, and report what was found until then.' },
      save: { value: 'FILE', help: "Save a snapshot of the first finding. It holds the program's memory." },
      budget: {
        value: 'SECONDS',
        help: 'Time to spend on checking; 1 by default. It is scaled up for a large program and a long run.',
      },
      'no-rerun': { help: 'Do not run the program again to explain a crash or to follow a forked child.' },
      'require-complete': {
        help: 'Exit with 2 when there is no finding, and the run was cut short or a source file is missing or has changed.',
      },
    },
  },
  scan: {
    operands: 'BINARY',
    summary: 'Report the writes that the types show to be wrong, without running the program.',
    options: {
      ...DEBUGGER,
      function: { value: 'NAME', repeats: true, help: 'Scan only this function.' },
      ...REPORT,
      launch: { value: 'FILE', help: 'Take the program from a launch.json.' },
      configuration: { value: 'NAME', help: 'Which configuration of the launch.json; the first by default.' },
      timeout: { value: 'SECONDS', help: 'Give up after this long.' },
      'require-complete': {
        help: 'Exit with 2 when there is no finding and a source file is missing or newer than the binary.',
      },
    },
  },
  why: {
    operands: '[EXPRESSION] -- PROGRAM [ARG]...',
    summary: 'Run a program again to list the writes to an expression, or to what its crash tripped over.',
    options: {
      at: {
        value: 'FILE:LINE',
        help: "Ask just before this line runs for the last time; by default at the crash, or else at the program's end.",
      },
      pass: { value: 'N', help: 'Ask the Nth time that the line is reached.' },
      ...DEBUGGER,
      ...REPORT,
      ...RUN,
      timeout: { value: 'SECONDS', help: 'Give up after this long.' },
    },
  },
  layout: {
    operands: 'FILE TYPE',
    summary: 'Show the layout of a type from a header, a descriptor or a binary, and where ABIs differ.',
    options: {
      abi: {
        value: 'NAME',
        choices: ABIS.map(({ name }) => name),
        repeats: true,
        help: 'Show this ABI; by default all for a header, and its own for a binary.',
      },
      format: format('text', 'json'),
      debugger: { value: 'NAME', choices: ['gdb', 'lldb'], help: 'Which debugger reads a binary.' },
      ...WIRE_LOG,
      define: { value: 'NAME[=VALUE]', short: 'D', repeats: true, help: 'Define a macro for a header. Also -D.' },
      include: { value: 'FOLDER', short: 'I', repeats: true, help: 'Where a header finds others. Also -I.' },
      'no-compiler': { help: 'Read a header with the built-in parser only.' },
    },
  },
  lint: {
    operands: 'FILE...',
    summary: 'Check .lldbinit and .gdbinit files without running them.',
    options: {
      format: format('text', 'json'),
      dialect: {
        value: 'NAME',
        choices: ['gdb', 'lldb'],
        help: 'For files whose name has neither gdb nor lldb in it.',
      },
    },
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

export interface Invocation {
  operands: string[];
  /** What `why` asks about. */
  subject?: string;
  has(name: string): boolean;
  one(name: string): string | undefined;
  all(name: string): string[];
}

export function parseInvocation(name: CommandName, args: string[]): Invocation | 'help' {
  const { options }: Command = COMMANDS[name];
  const declared = Object.fromEntries(
    Object.entries(options).map(([option, { value, short }]) => [
      option,
      { type: value ? 'string' : 'boolean', ...(short && { short }) } as const,
    ]),
  );
  const { tokens } = parseArgs({ args, options: declared, strict: false, tokens: true });
  const values = new Map<string, string[]>();
  const operands: string[] = [];
  let subject: string | undefined;
  const result = (): Invocation => ({
    operands,
    subject,
    has: (option) => values.has(option),
    one: (option) => values.get(option)?.at(-1),
    all: (option) => values.get(option) ?? [],
  });
  for (const token of tokens) {
    if (name === 'why' && token.kind === 'option-terminator') {
      if (operands.length > 1) throw new Error(`Put the expression in quotes: "${operands.join(' ')}".`);
      [subject] = operands.splice(0, Infinity, ...args.slice(token.index + 1));
      return result();
    }
    // Whatever follows the program is the program's.
    if (token.kind === 'positional' && name === 'check') operands.push(...args.slice(token.index));
    else if (token.kind === 'positional') operands.push(token.value);
    if (name === 'check' && operands.length > 0) break;
    if (token.kind !== 'option') continue;
    if (token.name === 'help' || token.name === 'h') return 'help';
    const option = Object.hasOwn(options, token.name) ? options[token.name] : undefined;
    if (!option) throw new Error(`Unknown option ${token.rawName}. See clobberscope ${name} --help.`);
    if (!option.value) {
      if (token.value !== undefined) throw new Error(`${token.rawName} takes no value.`);
      values.set(token.name, []);
      continue;
    }
    const isNextOption =
      !token.inlineValue && token.value?.startsWith('--') && Object.hasOwn(options, token.value.slice(2));
    if (token.value === undefined || token.value === '--' || isNextOption)
      throw new Error(`${token.rawName} needs a value (${option.value}).`);
    if (option.choices && !option.choices.includes(token.value)) {
      throw new Error(`${token.rawName} cannot be "${token.value}". Choose from: ${option.choices.join(', ')}.`);
    }
    values.set(token.name, [...(values.get(token.name) ?? []), token.value]);
  }
  // A launch.json names the program, so what is left can only be the expression.
  if (name === 'why' && values.has('launch')) subject = operands.splice(0).join(' ') || undefined;
  else if (name === 'why' && operands.length > 1)
    throw new Error('Put -- before the program: clobberscope why [EXPRESSION] -- PROGRAM [ARG]...');
  return result();
}

export function describeOptions({ options }: Command): [flag: string, help: string][] {
  return Object.entries(options).map(([name, { value, choices, repeats, help }]) => [
    `--${name} ${choices && choices.length < 4 ? choices.join('|') : (value ?? '')}`.trim(),
    [help, choices && choices.length >= 4 ? `One of: ${choices.join(', ')}.` : '', repeats ? 'May be repeated.' : '']
      .filter(Boolean)
      .join(' '),
  ]);
}

export function helpText(name?: CommandName): string {
  const usage = (command: string, { operands, summary }: Command): string =>
    `clobberscope ${command} [OPTION]... ${operands}\n    ${summary}\n`;
  const exitCodes = '\nExit codes: 0 nothing found, 1 findings or errors in a linted file, 2 could not do the job.\n';
  if (!name)
    return `${Object.entries(COMMANDS)
      .map((entry) => usage(...entry))
      .join('\n')}\nclobberscope COMMAND --help lists a command's options.${exitCodes}`;
  return `${usage(name, COMMANDS[name])}\n${describeOptions(COMMANDS[name])
    .map(([flag, help]) => `  ${flag}\n      ${help}\n`)
    .join('')}${exitCodes}`;
}
