// Adapters that cannot be installed here, played by their documented quirks in front of a real GDB (cdt) or LLDB (lldb-dap).
import type { AdapterProcess } from '../../src/debugger/adapter/adapter-process';

export interface Harm {
  /** Text that would reach the Debug Console, and errors that would pop up. */
  console: string[];
  popUps: string[];
}

const quote = (text) => `"${text.replace(/[\\"]/g, '\\$&')}"`;
const machine = (adapter: AdapterProcess, command) =>
  adapter.send('cdt-gdb-tests/executeCommand', { command }) as Promise<{ result; console: string[] }>;
/** cdt also prints a command's output and errors, which the adapters that it stands for only return. */
async function gdbCommand(adapter, text) {
  adapter.muted = (adapter.muted ?? 0) + 1;
  const answer = machine(adapter, `-interpreter-exec console ${quote(text)}`).finally(() => adapter.muted--);
  return (await answer).console.join('');
}
const lldbCommand = async (adapter, text) =>
  (await adapter.send('evaluate', { expression: `\`${text}`, context: 'repl', clobberscope: true })).result;
const lldbMiCommand = (adapter, text) => lldbCommand(adapter, text.slice(0, 2048));
const unknown = (command) => Promise.reject(new Error(`Unknown request ${command}`));
const STANDARD = /^(threads|stackTrace|scopes|variables|evaluate|readMemory|continue|pause)$/;
const LIST_ITEMS = { stack: 'frame', children: 'child', body: 'bkpt' };

/** The form in which Cortex-Debug and Native Debug parse GDB/MI. */
function pairs(value, key = '') {
  if (Array.isArray(value))
    return value.map((item) => (LIST_ITEMS[key] ? [LIST_ITEMS[key], pairs(item)] : pairs(item)));
  return typeof value === 'object' ? Object.entries(value).map(([name, item]) => [name, pairs(item, name)]) : value;
}

async function resultRecords(adapter, command, harm: Harm) {
  try {
    const answer = await machine(adapter, command.startsWith('-') ? command : `-interpreter-exec console "${command}"`);
    harm.console.push(...answer.console);
    return { resultClass: 'done', results: pairs(answer.result) };
  } catch (error) {
    harm.popUps.push(error.message);
    throw error;
  }
}

/** MIEngine calls a stop an exception when it did not set the breakpoint. With `madeUp`, it also renames the thread. */
function cppdbgEvents(madeUp?: number) {
  return (adapter) => {
    let real;
    const forward = adapter.forward.bind(adapter);
    adapter.forward = (message) => {
      const renamed = madeUp !== undefined && message.arguments?.threadId === madeUp;
      forward(renamed ? { ...message, arguments: { ...message.arguments, threadId: real } } : message);
    };
    return ({ event, body }) => {
      if (event !== 'stopped') return;
      if (madeUp !== undefined) [real, body.threadId] = [body.threadId, madeUp];
      if (adapter.resumedByUs)
        Object.assign(body, { reason: 'exception', text: 'Hit unknown breakpoint at 0x401126.' });
      adapter.resumedByUs = false;
    };
  };
}

const SETS_BREAKPOINTS = Buffer.from('{"op":"breakpoints"').toString('hex');
let announced = 1000;

/** These adapters announce a breakpoint that was set behind their back. */
function announce(adapter, { expression = '' }) {
  const body = { reason: 'new', breakpoint: { id: ++announced, verified: true } };
  if (expression.includes(SETS_BREAKPOINTS)) adapter.state.fromAdapter({ type: 'event', event: 'breakpoint', body });
}

function cppdbg(run) {
  return async (adapter, command, args) => {
    adapter.resumedByUs ||= command === 'continue';
    if (!STANDARD.test(command)) return unknown(command);
    if (command === 'evaluate' && args.frameId === undefined)
      throw new Error('Cannot evaluate expression on the specified stack frame.');
    // Commands never fail, and neither do expressions outside a hover.
    if (command === 'evaluate' && args.expression.startsWith('-exec '))
      return { result: await run(adapter, args.expression.slice(6)).catch((error) => error.message) };
    const forwarded = adapter.send(command, args);
    if (command === 'readMemory') return forwarded.catch(() => ({ address: args.memoryReference, data: '' }));
    return command === 'evaluate' && args.context !== 'hover'
      ? forwarded.catch((error) => ({ result: error.message, type: '' }))
      : forwarded;
  };
}

const PYTHON_EVALUATOR = `
import lldb, traceback
def stand_in_eval(debugger, argument, result, namespace):
    lldb.debugger = debugger
    try:
        result.AppendMessage("value " + str(eval(bytes.fromhex(argument).decode(), namespace))[:1024])
    except Exception:
        result.AppendMessage("raised " + traceback.format_exc())
lldb.debugger.HandleCommand("command script add -o -f stand_in_eval stand-in-eval")`;

export const STAND_INS = {
  'cppdbg over GDB': {
    base: 'gdb',
    type: 'cppdbg',
    configuration: { MIMode: 'gdb' },
    serve: cppdbg(gdbCommand),
    events: cppdbgEvents(),
  },
  'cppdbg over a GDB without Python': {
    base: 'gdb-minimal',
    type: 'cppdbg',
    configuration: { MIMode: 'gdb' },
    serve: cppdbg(gdbCommand),
  },
  'cppdbg over LLDB': {
    base: 'lldb',
    type: 'cppdbg',
    configuration: { MIMode: 'lldb' },
    serve: cppdbg(lldbMiCommand),
    events: cppdbgEvents(-1),
  },
  CodeLLDB: {
    base: 'lldb',
    type: 'lldb',
    async serve(adapter, command, args, harm: Harm) {
      if (command !== 'evaluate') return STANDARD.test(command) ? adapter.send(command, args) : unknown(command);
      if (/^(_command|repl)$/.test(args.context)) {
        harm.console.push(await lldbCommand(adapter, args.expression));
        return { result: args.context === 'repl' ? '' : harm.console.at(-1) };
      }
      if (args.expression.startsWith('/nat '))
        return adapter.send(command, { ...args, expression: args.expression.slice(5) });
      if (!args.expression.startsWith('/py ')) throw new Error('Simple expressions have no sizeof or casts.');
      adapter.evaluator ??= lldbCommand(
        adapter,
        `script exec(bytes.fromhex('${Buffer.from(PYTHON_EVALUATOR).toString('hex')}'))`,
      );
      await adapter.evaluator;
      const outcome = await lldbCommand(
        adapter,
        `stand-in-eval ${Buffer.from(args.expression.slice(4)).toString('hex')}`,
      );
      announce(adapter, args);
      if (outcome.startsWith('value ')) return { result: JSON.stringify(outcome.slice(6).trimEnd()) };
      // It logs every failed request.
      harm.console.push(outcome);
      throw new Error(outcome);
    },
  },
  "GDB's own DAP": {
    base: 'gdb',
    type: 'gdb-dap',
    async serve(adapter, command, args, harm: Harm) {
      if (!STANDARD.test(command)) return unknown(command);
      announce(adapter, args);
      if (command === 'evaluate' && args.frameId !== undefined) harm.popUps.push('Evaluating in a frame selects it.');
      return command === 'evaluate' && args.context === 'repl'
        ? { result: await gdbCommand(adapter, args.expression) }
        : adapter.send(command, args);
    },
  },
  ...Object.fromEntries(
    [
      ['', 'gdb'],
      [' without Python', 'gdb-minimal'],
    ].flatMap(([suffix, base]) => [
      [
        `Cortex-Debug${suffix}`,
        {
          base,
          type: 'cortex-debug',
          async serve(adapter, command, args, harm: Harm) {
            if (command === 'execute-command') return resultRecords(adapter, args.command, harm);
            if (command === 'readMemory' || command === 'evaluate')
              harm.popUps.push(`${command} cuts addresses or prints to the console.`);
            return STANDARD.test(command) ? adapter.send(command, args) : { error: 'Invalid command.' };
          },
        },
      ],
      [
        `Native Debug${suffix}`,
        {
          base,
          type: 'gdb',
          capabilities: { supportsReadMemoryRequest: undefined, supportsDisassembleRequest: undefined },
          async serve(adapter, command, args, harm: Harm) {
            if (command === 'evaluate' && !/^(watch|hover)$/.test(args.context))
              return { result: JSON.stringify({ resultRecords: await resultRecords(adapter, args.expression, harm) }) };
            if (STANDARD.test(command) && command !== 'readMemory') return adapter.send(command, args);
            harm.popUps.push(`Unknown request ${command}`);
            return unknown(command);
          },
        },
      ],
    ]),
  ),
};
