import { messageOf } from '../session/transport';
import { evaluate, type Dialect } from './dialect';

// Every command is echoed to the Debug Console, but a `/py` expression in a watch is not.
export const codeLldb: Dialect = {
  name: 'codelldb',
  debugger: 'lldb',
  expressionPrefix: '/nat ',
  command: async (link, text) => evaluate(link, text, '_command', await link.frameId()),
  python: {
    async run(link, expression) {
      await evaluate(link, `/py ${expression}`, 'watch', await link.frameId());
    },
    // A returned string would be cut to LLDB's summary length; the text of an exception arrives whole.
    async ask(link, hexRequest) {
      const call = `__import__('clobberscope_lldb_control').raise_reply(__import__('lldb').debugger, '${hexRequest}')`;
      return evaluate(link, `/py ${call}`, 'watch', await link.frameId()).catch(messageOf);
    },
  },
};
