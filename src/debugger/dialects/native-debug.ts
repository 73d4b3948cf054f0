import {
  evaluate,
  pythonOverMachine,
  unwrapResultRecords,
  type Dialect,
  type Link,
  type MachineRecord,
} from './dialect';

async function machine(link: Link, command: string): Promise<MachineRecord> {
  const node = JSON.parse(await evaluate(link, command, 'repl')) as { resultRecords?: unknown };
  return unwrapResultRecords(node.resultRecords);
}

export const nativeDebug: Dialect = {
  name: 'native-debug',
  debugger: 'gdb',
  machine,
  python: pythonOverMachine(machine),
  async command(link, text) {
    await evaluate(link, text, 'repl', await link.frameId());
    return '';
  },
};
