import { evaluate, pythonOverCommands, type Dialect, type Link } from './dialect';

// No frame id: evaluating in a frame would select it.
const command = (link: Link, text: string): Promise<string> => evaluate(link, text, 'repl');

export const gdbDap: Dialect = {
  name: 'gdb-dap',
  debugger: 'gdb',
  command,
  python: pythonOverCommands('gdb', command),
  pointeeRow: 'value',
};
