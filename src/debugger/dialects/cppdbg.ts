import { evaluate, pythonOverCommands, type DebuggerName, type Dialect, type Link } from './dialect';

// With no frame, MIEngine refuses a command until it has served a stack at this stop.
const command = async (link: Link, text: string): Promise<string> =>
  evaluate(link, `-exec ${text}`, 'repl', await link.frameId());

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
