import { setTimeout as delay } from 'node:timers/promises';
import { evaluate, machineDialect, unwrapResultRecords, type Link, type MachineRecord } from './dialect';

async function machine(link: Link, command: string): Promise<MachineRecord> {
  const node = JSON.parse(await evaluate(link, command, 'repl')) as { resultRecords?: unknown };
  return unwrapResultRecords(node.resultRecords);
}

const ONLY_READS = /^\{"op":"(hello|capture|query|stops)"/;
const PATIENCE_MILLISECONDS = 4000;

/** The adapter sometimes loses a reply. A request that only reads is then sent again, and the first answer counts. */
async function machineWithRetry(link: Link, command: string): Promise<MachineRecord> {
  const [, hexRequest = ''] = /^-clobberscope-probe (\w{1,40})/.exec(command) ?? [];
  const first = machine(link, command);
  if (!ONLY_READS.test(Buffer.from(hexRequest, 'hex').toString())) return first;
  const answered = new AbortController();
  const again = delay(PATIENCE_MILLISECONDS, undefined, answered).then(() => machine(link, command));
  return Promise.race([first, again]).finally(() => answered.abort());
}

export const nativeDebug = machineDialect('native-debug', machineWithRetry);
