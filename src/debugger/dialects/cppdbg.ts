import { evaluate, pythonOverCommands, type DebuggerName, type Dialect, type Link } from './dialect';

const command = (link: Link, text: string): Promise<string> => evaluate(link, `-exec ${text}`, 'repl');

export function cppdbg(name: DebuggerName): Dialect {
  return {
    name: `cppdbg-${name}`,
    debugger: name,
    command,
    python: pythonOverCommands(name, command),
    // In any other context a bad expression succeeds, with the error as its value.
    expressionContext: 'hover',
  };
}
