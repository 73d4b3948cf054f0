import {
  machineString,
  pythonOverMachine,
  unwrapResultRecords,
  type Dialect,
  type Link,
  type MachineRecord,
} from './dialect';

// The adapter's `readMemory` is not used: it cuts addresses to 32 bits.
async function machine(link: Link, command: string): Promise<MachineRecord> {
  return unwrapResultRecords(await link.transport.request('execute-command', { command }));
}

export const cortexDebug: Dialect = {
  name: 'cortex-debug',
  debugger: 'gdb',
  machine,
  python: pythonOverMachine(machine),
  async command(link, text) {
    await machine(link, `-interpreter-exec console ${machineString(text)}`);
    return '';
  },
};
