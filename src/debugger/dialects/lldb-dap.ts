import { evaluate, pythonOverCommands, type Dialect, type Link } from './dialect';

async function command(link: Link, text: string): Promise<string> {
  const { commandEscapePrefix } = link.configuration;
  const output = await evaluate(
    link,
    `${typeof commandEscapePrefix === 'string' ? commandEscapePrefix : '`'}${text}`,
    'repl',
  );
  // LLVM 19 and 20 echo the command first.
  return output.replace(/^\(lldb\) .*\n/, '');
}

export const lldbDap: Dialect = {
  name: 'lldb-dap',
  debugger: 'lldb',
  command,
  python: pythonOverCommands('lldb', command),
};
