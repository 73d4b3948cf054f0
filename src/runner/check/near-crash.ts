import type { StopView } from '../../evaluate/stop-view';
import type { SourceFunction } from '../../source/source-file';

const MAX_FRAMES = 6;
/** Longer functions are left out: an interpreter's main loop is on every stack, and would use up the time budget. */
const MAX_LINES = 300;

function calleesOf(fn: SourceFunction): SourceFunction[] {
  const effects = fn.statements.flatMap((statement) => statement.effects);
  return effects.flatMap((effect) => (effect.kind === 'call' ? fn.file.functionsNamed(effect.call.callee) : []));
}

/** The names of the innermost functions on the stack, and of those in their own files that they call. */
export function functionsNear(stopView: StopView): string[] {
  const isShort = ({ firstLine, lastLine }: SourceFunction): boolean => lastLine - firstLine < MAX_LINES;
  const own = stopView.frames.flatMap((frame) => stopView.position(frame).variants[0]?.fn ?? []);
  const running = own.slice(0, MAX_FRAMES).filter(isShort);
  const near = [...running, ...running.flatMap(calleesOf).filter(isShort)];
  return [...new Set(near.map(({ signature }) => signature.name))].filter(Boolean);
}
