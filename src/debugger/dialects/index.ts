import { cdt } from './cdt';
import { codeLldb } from './codelldb';
import { cortexDebug } from './cortex-debug';
import { cppdbg } from './cppdbg';
import type { Dialect, Link } from './dialect';
import { gdbDap } from './gdb-dap';
import { lldbDap } from './lldb-dap';
import { nativeDebug } from './native-debug';

const plain: Dialect = { name: 'plain' };
const DIALECTS = [cdt, lldbDap, codeLldb, cppdbg('gdb'), cppdbg('lldb'), gdbDap, cortexDebug, nativeDebug, plain];

export const DIALECT_NAMES = DIALECTS.map((dialect) => dialect.name);

const BY_DEBUG_TYPE = new Map([
  ['gdbtarget', 'cdt-gdb'],
  ['lldb-dap', 'lldb-dap'],
  ['lldb-vscode', 'lldb-dap'],
  ['kdap-lldb', 'lldb-dap'],
  ['lldb', 'codelldb'],
  ['gdb-dap', 'gdb-dap'],
  ['kdap', 'gdb-dap'],
  ['cortex-debug', 'cortex-debug'],
]);

/** `overrides` maps a debug type to a dialect's name. */
export function chooseDialect(
  type: string,
  { configuration, capabilities }: Pick<Link, 'configuration' | 'capabilities'>,
  overrides: Readonly<Record<string, string>> = {},
): Dialect {
  let name = BY_DEBUG_TYPE.get(type);
  if (type === 'cppdbg') {
    const usual = process.platform === 'darwin' ? 'lldb' : 'gdb';
    name = `cppdbg-${typeof configuration.MIMode === 'string' ? configuration.MIMode.toLowerCase() : usual}`;
  }
  // Two extensions claim the type `gdb`.
  if (type === 'gdb') name = capabilities.supportsReadMemoryRequest ? 'cdt-gdb' : 'native-debug';
  if (type === 'clobberscope') name = configuration.debugger === 'lldb' ? 'lldb-dap' : 'cdt-gdb';
  return DIALECTS.find((dialect) => dialect.name === (overrides[type] ?? name)) ?? plain;
}
