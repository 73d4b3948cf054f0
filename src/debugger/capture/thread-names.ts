import { z } from 'zod';
import { evaluate, type Dialect, type Link } from '../dialects/dialect';
import { messageOf } from '../session/transport';
import type { Call } from './probe-channel';

/** cppdbg over lldb-mi makes up an id for a thread that has a name. Its stack pointer tells the probe which it is. */
export function namingThreads(call: Call, link: Link, { expressionContext = 'watch' }: Dialect): Call {
  return (op, args, result) =>
    call(op, args, result).catch(async (error: unknown) => {
      const { thread } = args as { thread?: number };
      if (thread === undefined || messageOf(error) !== 'no thread has that id') throw error;
      const { stackFrames } = await link.transport.request('stackTrace', { threadId: thread, levels: 1 });
      const value = await evaluate(link, '(unsigned long)$sp', expressionContext, stackFrames[0]?.id);
      const [sp] = /0x[0-9a-f]+|\d+/.exec(value) ?? [];
      if (sp === undefined) throw error;
      await call('nameThread', { thread, sp: BigInt(sp) }, z.unknown());
      return call(op, args, result);
    });
}
