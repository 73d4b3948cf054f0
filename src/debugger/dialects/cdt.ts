import { miDialect, type Dialect, type Link, type MiRecord } from './dialect';

// cdt's `>` commands always print to the Debug Console. This request prints only what the command itself does.
async function mi(link: Link, command: string): Promise<MiRecord> {
  return (await link.transport.request('cdt-gdb-tests/executeCommand', { command })).result ?? {};
}

export const cdt: Dialect = { ...miDialect('cdt-gdb', mi), keepsRowsByName: true };
