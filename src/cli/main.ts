import { version } from '../../package.json';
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

async function main([name = '', ...args]: string[]): Promise<number> {
  if (name === '--version' || name === '--help' || name === '-h' || name === 'help') {
    process.stdout.write(name === '--version' ? `${version}\n` : helpText());
    return 0;
  }
  if (!Object.hasOwn(RUNNERS, name))
    throw new Error(`${name ? `Unknown command "${name}".` : 'Name a command.'}\n\n${helpText()}`);
  const invocation = parseInvocation(name as CommandName, args);
  if (invocation !== 'help') return RUNNERS[name as CommandName](invocation);
  process.stdout.write(helpText(name as CommandName));
  return 0;
}

function fail(error: unknown): number {
  process.stderr.write(`clobberscope: ${messageOf(error)}\n`);
  return 2;
}

// Node's own exit code for a crash is 1, which here means "findings".
process.on('uncaughtException', (error) => process.exit(fail(error)));
void main(process.argv.slice(2))
  .catch(fail)
  .then((code) => (process.exitCode = code));
