import type { DebuggerName } from '../dialects/dialect';
import conditions from '../probes/clobberscope_conditions.py';
import core from '../probes/clobberscope_core.py';
import errno from '../probes/clobberscope_errno.py';
import frames from '../probes/clobberscope_frames.py';
import gdbProbe from '../probes/clobberscope_gdb.py';
import gdbControl from '../probes/clobberscope_gdb_control.py';
import gdbLibraries from '../probes/clobberscope_gdb_libraries.py';
import gdbLines from '../probes/clobberscope_gdb_lines.py';
import gdbObjects from '../probes/clobberscope_gdb_objects.py';
import gdbOutline from '../probes/clobberscope_gdb_outline.py';
import gdbRun from '../probes/clobberscope_gdb_run.py';
import heap from '../probes/clobberscope_heap.py';
import lldbProbe from '../probes/clobberscope_lldb.py';
import lldbControl from '../probes/clobberscope_lldb_control.py';
import lldbArrays from '../probes/clobberscope_lldb_arrays.py';
import lldbFrames from '../probes/clobberscope_lldb_frames.py';
import lldbLibraries from '../probes/clobberscope_lldb_libraries.py';
import lldbLines from '../probes/clobberscope_lldb_lines.py';
import lldbObjects from '../probes/clobberscope_lldb_objects.py';
import lldbOutline from '../probes/clobberscope_lldb_outline.py';
import lldbRun from '../probes/clobberscope_lldb_run.py';
import pointerChain from '../probes/clobberscope_pointer_chain.py';
import protocol from '../probes/clobberscope_protocol.py';
import record from '../probes/clobberscope_record.py';
import run from '../probes/clobberscope_run.py';
import scopes from '../probes/clobberscope_scopes.py';
import stacks from '../probes/clobberscope_stacks.py';
import systemCalls from '../probes/clobberscope_system_calls.py';
import writers from '../probes/clobberscope_writers.py';

/** Each module comes after those that it imports. */
const SHARED = {
  clobberscope_protocol: protocol,
  clobberscope_frames: frames,
  clobberscope_core: core,
  clobberscope_heap: heap,
  clobberscope_errno: errno,
  clobberscope_scopes: scopes,
  clobberscope_conditions: conditions,
  clobberscope_pointer_chain: pointerChain,
};
const READING: Record<DebuggerName, Record<string, string>> = {
  gdb: {
    ...SHARED,
    clobberscope_gdb: gdbProbe,
    clobberscope_gdb_libraries: gdbLibraries,
    clobberscope_gdb_lines: gdbLines,
    clobberscope_gdb_outline: gdbOutline,
    clobberscope_gdb_objects: gdbObjects,
    clobberscope_gdb_control: gdbControl,
  },
  lldb: {
    ...SHARED,
    clobberscope_lldb_arrays: lldbArrays,
    clobberscope_lldb_frames: lldbFrames,
    clobberscope_lldb: lldbProbe,
    clobberscope_lldb_libraries: lldbLibraries,
    clobberscope_lldb_lines: lldbLines,
    clobberscope_lldb_outline: lldbOutline,
    clobberscope_lldb_objects: lldbObjects,
    clobberscope_lldb_control: lldbControl,
  },
};
const RECORDING = {
  clobberscope_run: run,
  clobberscope_writers: writers,
  clobberscope_system_calls: systemCalls,
  clobberscope_stacks: stacks,
  clobberscope_record: record,
};
const RUNNING: typeof READING = {
  gdb: { ...RECORDING, clobberscope_gdb_run: gdbRun },
  lldb: { ...RECORDING, clobberscope_lldb_run: lldbRun },
};

/** Python that loads the probe. Only a private debugger gets the part that runs programs. */
export function loaderOf(name: DebuggerName, runs: boolean): string {
  const lines = ['import sys, types'];
  for (const [module, source] of Object.entries({ ...READING[name], ...(runs && RUNNING[name]) })) {
    lines.push(
      `if '${module}' not in sys.modules:`,
      `  module = types.ModuleType('${module}')`,
      `  exec(compile(${JSON.stringify(source)}, '${module}', 'exec'), module.__dict__)`,
      `  sys.modules.setdefault('${module}', module)`,
      `namespace['${module}'] = sys.modules['${module}']`,
    );
  }
  // As hex, no adapter's quoting can damage it, and the debugger's machine needs no file.
  return `exec(bytes.fromhex('${Buffer.from(lines.join('\n')).toString('hex')}'), dict(namespace=globals()))`;
}
