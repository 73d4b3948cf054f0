import { evaluate, type Dialect, type Link } from '../dialects/dialect';
import type { Call } from '../protocol/requests';
import { messageOf } from '../session/transport';

/** cppdbg over lldb-mi makes up an id for a thread that has a name. Its stack pointer tells the probe which it is. */
export function namingThreads(call: Call, link: Link, { expressionContext = 'watch' }: Dialect): Call {
  return (op, request) =>
    call(op, request).catch(async (error: unknown) => {
      const thread = 'thread' in request ? request.thread : undefined;
      if (typeof thread !== 'number' || messageOf(error) !== 'no thread has that id') throw error;
      const { stackFrames } = await link.transport.request('stackTrace', { threadId: thread, levels: 1 });
      const value = await evaluate(link, '(unsigned long)$sp', expressionContext, stackFrames[0]?.id);
      const [sp] = /0x[0-9a-f]+|\d+/.exec(value) ?? [];
      if (sp === undefined) throw error;
      await call('nameThread', { thread, sp: BigInt(sp) });
      return call(op, request);
    });
}
