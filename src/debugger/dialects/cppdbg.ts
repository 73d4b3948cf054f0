import { evaluate, pythonOverCommands, type DebuggerName, type Dialect, type Link } from './dialect';

// With no frame, MIEngine refuses a command until it has served a stack at this stop.
const command = async (link: Link, text: string): Promise<string> =>
  evaluate(link, `-exec ${text}`, 'repl', await link.frameId());

/** lldb-mi reads lines of at most 2,048 bytes. */
const PIECE = /[^]{1,1800}/g;

function pythonInPieces(): Dialect['python'] {
  const whole = pythonOverCommands('lldb', command);
  return {
    async run(link, expression) {
      await command(link, 'script clobberscope_pieces = []');
      for (const piece of Buffer.from(expression).toString('hex').match(PIECE) ?? [])
        await command(link, `script clobberscope_pieces.append('${piece}')`);
      await whole.run(link, "eval(bytes.fromhex(''.join(globals().pop('clobberscope_pieces'))))");
    },
    async ask(link, hexRequest) {
      const [first = '', ...others] = hexRequest.match(PIECE) ?? [];
      // The probe keeps the pieces that end in a plus, and starts afresh at a caret.
      const pieces = [`^${first}`, ...others];
      for (const piece of pieces.slice(0, -1)) await whole.ask(link, `${piece}+`);
      return whole.ask(link, pieces.at(-1) ?? '');
    },
  };
}

export function cppdbg(name: DebuggerName): Dialect {
  return {
    name: `cppdbg-${name}`,
    debugger: name,
    command,
    python: name === 'lldb' ? pythonInPieces() : pythonOverCommands(name, command),
    // The message is localised, but in every language it has an address and no signal name.
    isOwnException: ({ text = '' }) => /0x[0-9a-f]/.test(text) && !/EXC_|SIG[A-Z]/.test(text),
    // In any other context a bad expression succeeds, with the error as its value.
    expressionContext: 'hover',
    hasVisualizers: true,
  };
}
