import { evaluate, machineDialect, unwrapResultRecords, type Link, type MachineRecord } from './dialect';
import { withRetry } from './lost-replies';

async function machine(link: Link, command: string): Promise<MachineRecord> {
  const node = JSON.parse(await evaluate(link, command, 'repl')) as { resultRecords?: unknown };
  return unwrapResultRecords(node.resultRecords);
}

export const nativeDebug = machineDialect('native-debug', withRetry(machine));
