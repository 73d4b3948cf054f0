import { machineDialect, type Dialect, type Link, type MachineRecord } from './dialect';

// `>` commands always print to the Debug Console. This request does not, when the command itself prints nothing.
async function machine(link: Link, command: string): Promise<MachineRecord> {
  return (await link.transport.request('cdt-gdb-tests/executeCommand', { command })).result ?? {};
}

export const cdt: Dialect = { ...machineDialect('cdt-gdb', machine), keepsRowsByName: true };
