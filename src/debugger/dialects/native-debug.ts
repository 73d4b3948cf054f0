import { evaluate, miDialect, unwrapResultRecords, type Link, type MiRecord } from './dialect';
import { withRetry } from './lost-replies';

async function mi(link: Link, command: string): Promise<MiRecord> {
  const node = JSON.parse(await evaluate(link, command, 'repl')) as { resultRecords?: unknown };
  return unwrapResultRecords(node.resultRecords);
}

export const nativeDebug = miDialect('native-debug', withRetry(mi));
