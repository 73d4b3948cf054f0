import { setTimeout as delay } from 'node:timers/promises';
import type { Dialect } from './dialect';

type MiChannel = NonNullable<Dialect['mi']>;

const ONLY_READS = /^\{"op":"(hello|capture|query|stops|sourceFiles|outline|symbols|registers|precedingInstruction)"/;
const REPEATABLE = /^-(list-|info-|stack-list|data-read|data-disassemble|interpreter-exec console "python exec)/;
const RETRY_MILLISECONDS = 4000;

function isRepeatable(command: string): boolean {
  const [, hexRequest = ''] = /^-clobberscope-probe (\w{1,60})/.exec(command) ?? [];
  return REPEATABLE.test(command) || ONLY_READS.test(Buffer.from(hexRequest, 'hex').toString());
}

/**
 * Native Debug and Cortex-Debug lose a reply whose line reaches them in two parts. A request that only reads is then
 * sent again, and the first answer counts.
 */
export function withRetry(mi: MiChannel): MiChannel {
  return (link, command) => {
    const first = mi(link, command);
    if (!isRepeatable(command)) return first;
    const answered = new AbortController();
    const again = delay(RETRY_MILLISECONDS, undefined, answered).then(() => mi(link, command));
    return Promise.race([first, again]).finally(() => answered.abort());
  };
}
