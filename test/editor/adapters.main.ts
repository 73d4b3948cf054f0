// A test extension that stands for other people's: it contributes `gdb` and `lldb-dap`, and starts the real adapters.
import { join } from 'node:path';
import * as vscode from 'vscode';
import { findDebugger } from '../../src/debugger/launch/discover';
import { ROOT } from '../support/toolchain';

export function activate() {
  const cdt = join(ROOT, 'node_modules/cdt-gdb-adapter/dist/debugAdapter.js');
  vscode.debug.registerDebugAdapterDescriptorFactory('gdb', {
    createDebugAdapterDescriptor: () =>
      new vscode.DebugAdapterExecutable(process.execPath, [cdt], { env: { ELECTRON_RUN_AS_NODE: '1' } }),
  });
  vscode.debug.registerDebugAdapterDescriptorFactory('lldb-dap', {
    createDebugAdapterDescriptor: ({ configuration }) =>
      new vscode.DebugAdapterExecutable(findDebugger('lldb', configuration.adapter).path),
  });
}
