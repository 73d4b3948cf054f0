import { evaluate, type Dialect, type Link } from './dialect';

/** A returned string is cut to LLDB's summary length of 1,024. */
const PIECE_LENGTH = 1000;
let tickets = 0;

async function askInPieces(link: Link, hexRequest: string): Promise<string> {
  const [ticket, frameId] = [++tickets, await link.frameId()];
  const call = async (text: string): Promise<string> =>
    (await evaluate(link, `/py __import__('clobberscope_lldb_control').${text}`, 'watch', frameId)).replaceAll('"', '');
  const head = await call(`reply_in_pieces(__import__('lldb').debugger, ${ticket}, '${hexRequest}', ${PIECE_LENGTH})`);
  const [, count = '1', first = head] = /^(\d+) (.*)/.exec(head) ?? [];
  const others = Array.from({ length: Number(count) - 1 }, (_, index) => call(`next_piece(${ticket}, ${index + 1})`));
  return first + (await Promise.all(others)).join('');
}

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
    ask: askInPieces,
  },
};
