import type { Backend } from '../../debugger/capture/backend';
import type { Inspector } from '../../debugger/capture/inspector';
import type { Frame } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';

const CHANNELS = {
  python: 'a Python probe, one request for a stop',
  machine: 'GDB/MI, several requests for each variable',
  plain: 'plain DAP, several requests for each variable',
};

function sourceState(context: AnalysisContext, frame: Frame | undefined): string {
  if (!frame) return 'no: this frame has no debug info. Build with -g';
  const { file, sourceChanged, optimised } = context.position(frame);
  if (sourceChanged) return `no: ${frame.file} no longer matches the program. Rebuild`;
  if (!file) return `no: ${frame.file} is a system file or is not on this machine. Set a source map in launch.json`;
  if (optimised) return 'partly: the function is optimised. Build with -O0';
  if (context.sources.isNewerThanBuild(file)) return 'observed only: the source is newer than the program. Rebuild';
  return context.reader.code(frame) ? 'yes' : 'observed only: the adapter gives no line table';
}

/** What works in a session, and why the rest does not. */
export function describeSession(
  inspector: Inspector,
  { kind, control, target }: Backend,
  context: AnalysisContext,
  frame: Frame | undefined,
): [string, string][] {
  const hasCode = frame !== undefined && context.reader.code(frame) !== undefined;
  const hasCanary = hasCode && context.position(frame).slots.some((slot) => slot.kind === 'canary');
  const guard =
    context.reader.snapshot.guard === undefined ? 'only changes during a step: the guard value cannot be read' : 'yes';
  return [
    ['Dialect', inspector.session.dialect.name],
    [
      'Target',
      `${target.arch}, ${target.os}, ${target.libc} C library, ${target.pointerSize * 8}-bit, ${target.byteOrder}-endian`,
    ],
    ['Reading through', CHANNELS[kind]],
    ['Python', inspector.withoutPython === undefined ? 'yes' : `no: ${inspector.withoutPython}`],
    ['Findings here', sourceState(context, frame)],
    ['Canary', hasCanary ? guard : hasCode ? 'this function has none' : "no: the function's code cannot be read"],
    [
      'Heap blocks',
      kind !== 'python'
        ? 'no: they need Python'
        : target.libc === 'glibc'
          ? 'yes'
          : "only during a check: this is not glibc's allocator",
    ],
    ['Check and Trace Writer', control ? 'yes' : 'no: they need Python or GDB/MI'],
  ];
}
