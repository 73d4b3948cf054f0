// A test extension that stands for other people's: it contributes `gdb` and `lldb-dap`, and starts the real adapters.
import { join } from 'node:path';
import * as vscode from 'vscode';
import { findDebugger } from '../../src/debugger/launch/discover';
import { ROOT } from '../support/toolchain';
import { givenAdapter } from '../conformance/adapter';

export function activate() {
  const cdt = join(ROOT, 'node_modules/cdt-gdb-adapter/dist/debugAdapter.js');
  const given = givenAdapter();
  if (given)
    return vscode.debug.registerDebugAdapterDescriptorFactory(given.configuration.type, {
      createDebugAdapterDescriptor: () => new vscode.DebugAdapterExecutable(given.command, given.args, given),
    });
  vscode.debug.registerDebugAdapterDescriptorFactory('gdb', {
    createDebugAdapterDescriptor: () =>
      new vscode.DebugAdapterExecutable(process.execPath, [cdt], { env: { ELECTRON_RUN_AS_NODE: '1' } }),
  });
  vscode.debug.registerDebugAdapterDescriptorFactory('lldb-dap', {
    createDebugAdapterDescriptor: ({ configuration }) =>
      new vscode.DebugAdapterExecutable(findDebugger('lldb', configuration.adapter).path),
  });
}
