import { miDialect, unwrapResultRecords, type Link, type MiRecord } from './dialect';
import { withRetry } from './lost-replies';

// The adapter's `readMemory` is not used: it cuts addresses to 32 bits.
async function mi(link: Link, command: string): Promise<MiRecord> {
  return unwrapResultRecords(await link.transport.request('execute-command', { command }));
}

export const cortexDebug = miDialect('cortex-debug', withRetry(mi));
