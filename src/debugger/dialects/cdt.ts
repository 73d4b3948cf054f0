import { miDialect, type Dialect, type Link, type MiRecord } from './dialect';

// `>` commands always print to the Debug Console. This request does not, when the command itself prints nothing.
async function mi(link: Link, command: string): Promise<MiRecord> {
  return (await link.transport.request('cdt-gdb-tests/executeCommand', { command })).result ?? {};
}

export const cdt: Dialect = { ...miDialect('cdt-gdb', mi), keepsRowsByName: true };
