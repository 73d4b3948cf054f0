import { machineDialect, unwrapResultRecords, type Link, type MachineRecord } from './dialect';
import { withRetry } from './lost-replies';

// The adapter's `readMemory` is not used: it cuts addresses to 32 bits.
async function machine(link: Link, command: string): Promise<MachineRecord> {
  return unwrapResultRecords(await link.transport.request('execute-command', { command }));
}

export const cortexDebug = machineDialect('cortex-debug', withRetry(machine));
