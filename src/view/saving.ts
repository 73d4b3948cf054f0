import type { Finding } from '../checks/finding';
import type { DescriptorText } from '../layout/descriptor/preprocess';
import type { Pin, Saved } from '../snapshot/saved';
import type { Snapshot } from '../snapshot/snapshot';
import type { SourceLibrary } from '../source/library';
import { globalsOf } from './frame-rows';
import type { View } from './row';
import { flatten, rootRows } from './tree';

const CONTEXT_LINES = 4;
const OBJECT_BYTES = 4096;

/** Reads what a replay will show of every frame: each object's first bytes, but nothing through a pointer. */
export function readWholeTree(view: View): void {
  const { context } = view;
  for (const frame of context.frames) {
    const { needs } = context.reader;
    for (const [{ range, kind }] of flatten(view, rootRows(view, frame), (_, depth) => depth === 0)) {
      if (range && kind === 'value')
        context.reader.leadingBytes({ address: range.address, size: Math.min(range.size, OBJECT_BYTES) });
    }
    const globals = globalsOf(context, frame).map(({ name }) => name);
    if (needs.isEmpty && context.position(frame).file) frame.globals = globals;
  }
}

/** Gathers the contents of a snapshot file, with the source lines around each finding and frame. */
export function toSaved(
  stops: Snapshot[],
  findings: Finding[],
  library: SourceLibrary,
  descriptors: readonly DescriptorText[],
  pins: readonly Pin[],
): Saved {
  const local = stops.map((stop) => ({
    ...stop,
    frames: stop.frames.map((frame) => ({ ...frame, file: frame.file && library.localPath(frame.file) })),
  }));
  const sources = new Map<string, Map<number, string>>();
  for (const { file, line } of [...findings, ...local.flatMap(({ frames }) => frames)]) {
    if (file === undefined || line === undefined) continue;
    for (let number = Math.max(1, line - CONTEXT_LINES); number <= line + CONTEXT_LINES; number++) {
      const text = library.lineOf(file, number);
      if (text !== undefined) sources.set(file, (sources.get(file) ?? new Map<number, string>()).set(number, text));
    }
  }
  return {
    stops: local,
    findings,
    sources: [...sources].map(([path, lines]) => ({ path, lines: [...lines] })),
    descriptors: [...descriptors],
    pins: pins.map(({ expression, type, count, byteOrder }) => ({ expression, type, count, byteOrder })),
  };
}
