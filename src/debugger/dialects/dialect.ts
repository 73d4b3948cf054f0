import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { OWN_REQUEST } from '../session/session-state';
import type { Transport } from '../session/transport';
import type { StopTest } from '../session/event-filter';

export type DebuggerName = 'gdb' | 'lldb';
export type MiRecord = Record<string, unknown>;

/** What a dialect needs of a session to send its requests. */
export interface Link {
  transport: Transport;
  /** The session's launch configuration. */
  configuration: Readonly<Record<string, unknown>>;
  capabilities: Dap.Capabilities;
  /** A DAP frame id of the current stop, for adapters that demand one. */
  frameId(): Promise<number | undefined>;
}

/** How to reach the debugger behind one kind of adapter. Only `command` may print to the Debug Console. */
export interface Dialect {
  readonly name: string;
  readonly debugger?: DebuggerName;
  readonly python?: {
    /** Runs one Python expression for its effect. */
    run(link: Link, expression: string): Promise<void>;
    /** Hands a request to the probe, and returns text that holds its reply. */
    ask(link: Link, hexRequest: string): Promise<string>;
  };
  /** Runs a GDB/MI command and returns its result record. */
  mi?(link: Link, command: string): Promise<MiRecord>;
  /** Runs a debugger command for the user. */
  command?(link: Link, text: string): Promise<string>;
  /**
   * Recognises stops at our breakpoints, for an adapter that reports those as exceptions because it did not set them.
   */
  readonly isOwnException?: StopTest;
  /** The `evaluate` context in which a bad expression gives an error and no pop-up. */
  readonly expressionContext?: string;
  readonly expressionPrefix?: string;
  /** The name of the one row under every pointer, where other adapters list the pointee's members. */
  readonly pointeeRow?: string;
  /** The adapter synthesises rows, as from Natvis. Their `evaluateName` is the expression that it evaluated. */
  readonly hasVisualizers?: boolean;
  /** A row keeps showing the first variable that had its name, even after an inner block shadows it. */
  readonly keepsRowsByName?: boolean;
}

export async function evaluate(link: Link, expression: string, context: string, frameId?: number): Promise<string> {
  const body = await link.transport.request('evaluate', { expression, context, frameId, ...OWN_REQUEST });
  // Some adapters answer with no body at all.
  return (body as Partial<typeof body> | undefined)?.result ?? '';
}

export function miString(text: string): string {
  return `"${text.replace(/[\\"]/g, '\\$&').replace(/\n/g, '\\n')}"`;
}

/** The dialect of an adapter that passes GDB/MI through. */
export function miDialect(name: string, mi: NonNullable<Dialect['mi']>): Dialect {
  const command = (link: Link, text: string): Promise<string> => mi(link, consoleCommand(text)).then(() => '');
  return { name, debugger: 'gdb', mi, command, python: pythonOverMi(mi) };
}

function consoleCommand(text: string): string {
  return `-interpreter-exec console ${miString(text)}`;
}

function pythonOverMi(mi: NonNullable<Dialect['mi']>): Dialect['python'] {
  return {
    async run(link, expression) {
      // Without Python the command would fail, which these adapters show as a pop-up.
      const { features } = await mi(link, '-list-features');
      if (!JSON.stringify(features ?? '').includes('python')) throw new Error('This GDB was built without Python.');
      await mi(link, consoleCommand(`python ${expression}`));
      const { command } = await mi(link, '-info-gdb-mi-command clobberscope-probe');
      if (!JSON.stringify(command ?? '').includes('true'))
        throw new Error('A quiet Python channel needs GDB 12 or later.');
    },
    ask: async (link, hexRequest) => JSON.stringify(await mi(link, `-clobberscope-probe ${hexRequest}`)),
  };
}

/** The probe's channel for adapters that return a command's output in the response and nowhere else. */
export function pythonOverCommands(
  name: DebuggerName,
  command: NonNullable<Dialect['command']>,
): NonNullable<Dialect['python']> {
  return {
    async run(link, expression) {
      await command(link, `${name === 'gdb' ? 'python' : 'script'} ${expression}`);
      if (name === 'lldb') {
        await command(link, 'command script add -f clobberscope_lldb_control.on_command clobberscope-probe').catch(
          () => '',
        );
      }
    },
    ask: (link, hexRequest) => command(link, `clobberscope-probe ${hexRequest}`),
  };
}

/** Cortex-Debug and Native Debug hand back MI results as nested lists of key and value. */
function recordFromPairs(pairs: unknown): MiRecord {
  const isPair = (item: unknown): item is [string, unknown] =>
    Array.isArray(item) && item.length === 2 && typeof item[0] === 'string';
  const convert = (value: unknown): unknown => {
    if (!Array.isArray(value)) return value;
    if (value.length === 0 || !value.every(isPair)) return value.map(convert);
    // `[frame={…},frame={…}]` is a list, although it looks like a record.
    const listed = value.every(([key]) => /^(frame|child|bkpt)$/.test(key));
    return listed ? value.map(([, item]) => convert(item)) : recordFromPairs(value);
  };
  return Object.fromEntries(
    (Array.isArray(pairs) ? pairs : []).filter(isPair).map(([key, value]) => [key, convert(value)]),
  );
}

export function unwrapResultRecords(records: unknown): MiRecord {
  const { resultClass, results } = (records ?? {}) as { resultClass?: string; results?: unknown };
  const record = recordFromPairs(results);
  if (resultClass === undefined || resultClass === 'error')
    throw new Error(typeof record.msg === 'string' ? record.msg : 'GDB refused.');
  return record;
}
