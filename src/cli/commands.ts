import { version } from '../../package.json';
import { closeWireLog, openWireLog, writeToWireLog } from '../debugger/protocol/wire-log';
import { messageOf } from '../debugger/session/transport';
import { check } from './check';
import { layout } from './layout';
import { lint } from './lint';
import { helpText, parseInvocation, type CommandName, type Invocation } from './options';
import { scan } from './scan';
import { why } from './why';

const RUNNERS: Record<CommandName, (invocation: Invocation) => number | Promise<number>> = {
  check,
  scan,
  why,
  layout,
  lint,
};

async function dispatch([name = '', ...args]: string[]): Promise<number> {
  if (name === '--version' || name === '--help' || name === '-h' || name === 'help') {
    process.stdout.write(name === '--version' ? `${version}\n` : helpText());
    return 0;
  }
  if (!Object.hasOwn(RUNNERS, name))
    throw new Error(`${name ? `Unknown command "${name}".` : 'Name a command.'}\n\n${helpText()}`);
  const invocation = parseInvocation(name as CommandName, args);
  if (invocation === 'help') {
    process.stdout.write(helpText(name as CommandName));
    return 0;
  }
  const wireLog = invocation.one('wire-log');
  if (wireLog !== undefined) openWireLog(wireLog, fail);
  writeToWireLog({ command: [name, ...args] });
  return RUNNERS[name as CommandName](invocation);
}

export function fail(error: unknown): number {
  writeToWireLog({ failure: messageOf(error) });
  process.stderr.write(`clobberscope: ${messageOf(error)}\n`);
  return 2;
}

/** Does what a command line says, and gives the exit code. */
export async function runCommand(words: string[]): Promise<number> {
  const exitCode = await dispatch(words).catch(fail);
  writeToWireLog({ exitCode });
  closeWireLog();
  return exitCode;
}
