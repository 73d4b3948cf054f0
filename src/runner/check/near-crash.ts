import type { Scene } from '../../evaluate/scene';
import type { SourceFunction } from '../../source/source-file';

const MOST_FRAMES = 6;
/** An interpreter's loop is on every stack, and would take all the looks. */
const MOST_LINES = 300;

function calleesOf(fn: SourceFunction): SourceFunction[] {
  const effects = fn.statements.flatMap((statement) => statement.effects);
  return effects.flatMap((effect) => (effect.kind === 'call' ? fn.file.functionsNamed(effect.call.callee) : []));
}

/** The names of the innermost functions on the stack, and of those in their own files that they call. */
export function functionsNear(scene: Scene): string[] {
  const isShort = ({ firstLine, lastLine }: SourceFunction): boolean => lastLine - firstLine < MOST_LINES;
  const own = scene.frames.flatMap((frame) => scene.position(frame).variants[0]?.fn ?? []);
  const running = own.slice(0, MOST_FRAMES).filter(isShort);
  const near = [...running, ...running.flatMap(calleesOf).filter(isShort)];
  return [...new Set(near.map(({ signature }) => signature.name))].filter(Boolean);
}
