// Unfolds a session's Variables view as VS Code does, and gives the argument of each row's context menu.
import { objectQueriesOf } from '../../src/debugger/capture/object-queries';
import { locateRow } from '../../src/runner/rows/locate-row';
import type { Debuggee } from './debuggee';

export interface MenuRow {
  /** The labels from the scope's first row down to this one. */
  labels: string[];
  menu: { container?; variable };
}

/** Answers `scopes` and `variables` in the adapter's place. */
export type Lister = (command: string, args) => Promise<{ scopes?; variables? }>;

let sequence = 1e6;

/** A scripted adapter's answers pass the session's tracker, as a real one's do. */
function through({ adapter, state }: Debuggee, script?: Lister): Lister {
  if (!script) return (command, args) => adapter.send(command, args);
  return async (command, args) => {
    const [body, seq] = [await script(command, args), ++sequence];
    state.toAdapter({ type: 'request', seq, command, arguments: args } as never);
    state.fromAdapter({ type: 'response', request_seq: seq, command, success: true, body } as never);
    return body;
  };
}

const inMenu = ({ name, value, variablesReference, memoryReference, evaluateName }) => ({
  name,
  value,
  variablesReference,
  memoryReference,
  evaluateName,
});

async function rowsUnder(list: Lister, container, above: string[], isOpen, reference = container.variablesReference) {
  const rows: MenuRow[] = [];
  for (const variable of (await list('variables', { variablesReference: reference })).variables) {
    const row = { labels: [...above, variable.name], menu: { container, variable: inMenu(variable) } };
    rows.push(row);
    if (variable.variablesReference && isOpen(row))
      rows.push(...(await rowsUnder(list, row.menu.variable, row.labels, isOpen)));
  }
  return rows;
}

/** The rows of each scope of a frame, by the scope's name. */
export async function unfoldVariables(
  debuggee: Debuggee,
  isOpen: (row: MenuRow) => boolean,
  { frameId = debuggee.top.id, script = undefined } = {},
) {
  const list = through(debuggee, script);
  const scopes: Record<string, MenuRow[]> = {};
  for (const { name, variablesReference } of (await list('scopes', { frameId })).scopes)
    scopes[name] = await rowsUnder(list, { name, variablesReference }, [], isOpen);
  return scopes;
}

/** The row of an expression in Watch, and the rows directly under it. */
export async function unfoldWatch(debuggee: Debuggee, expression: string): Promise<MenuRow[]> {
  const { result, ...body } = await debuggee.adapter.request('evaluate', {
    expression,
    context: 'watch',
    frameId: debuggee.top.id,
  });
  const variable = inMenu({
    memoryReference: undefined,
    ...body,
    name: expression,
    evaluateName: expression,
    value: result,
  });
  const inner = body.variablesReference
    ? await rowsUnder(through(debuggee), { expression }, [expression], () => false, body.variablesReference)
    : [];
  return [{ labels: [expression], menu: { variable } }, ...inner];
}

/** What a command of the row's menu finds, and the snapshot of the row's frame. */
export async function locate({ state, stopTracker, analyser, inspector }: Debuggee, { menu }: MenuRow) {
  const path = state.shownRows.pathTo(menu);
  const snapshot = await stopTracker.snapshotAt(path.frame);
  const queries = objectQueriesOf(await inspector.backend());
  return { ...(await locateRow({ analyser, snapshot, queries, dialect: inspector.session.dialect }, path)), snapshot };
}
