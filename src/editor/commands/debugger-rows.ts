import { objectQueriesOf } from '../../debugger/capture/object-queries';
import type { RowMenuArgument, RowPath } from '../../debugger/session/shown-rows';
import { locateRow, type LocatedRow } from '../../runner/rows/locate-row';
import { LiveSession } from '../sessions/live-session';
import type { FrameReader } from '../sessions/session';
import type { Services } from './command';

/** The path of a row that ShownRows did not record: its `evaluateName`, or its name if it is a top row. */
function pathAsTold({ container, variable }: RowMenuArgument): RowPath {
  const isTop = container?.expression === undefined && !(container && 'value' in container);
  const name = variable ? (variable.evaluateName ?? (isTop ? variable.name : undefined)) : container?.expression;
  if (!name) throw new Error(`The row ${variable?.name} is from an earlier stop. Choose it again.`);
  return { rows: [{ name, value: variable?.value ?? '', siblings: [], position: 0 }] };
}

/**
 * The object and the frame of a row of Variables or Watch. Undefined if the argument is not from such a row's context
 * menu.
 */
export async function debuggerRowAt(
  { sessions }: Services,
  argument: unknown,
): Promise<(LocatedRow & { frameReader: FrameReader }) | undefined> {
  const menu = (argument ?? {}) as RowMenuArgument;
  if (!menu.variable && !menu.container?.expression) return undefined;
  const selected = await sessions.require();
  const { session } = selected;
  const path = session.state.shownRows.pathTo(menu) ?? pathAsTold(menu);
  const frameReader = path.frame ? await session.frameReaderAt(path.frame) : selected;
  const inspector = session instanceof LiveSession ? session.inspector : undefined;
  const queries = inspector && objectQueriesOf(await inspector.backend());
  const { analyser } = session;
  const dialect = inspector?.session.dialect;
  return { ...(await locateRow({ analyser, snapshot: frameReader.snapshot, queries, dialect }, path)), frameReader };
}
