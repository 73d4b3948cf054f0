// What the suite's tests share. It runs inside VS Code's extension host.
import { setTimeout as delay } from 'node:timers/promises';
import * as vscode from 'vscode';
import { treeText } from '../../src/view/tree';
import { LLDB_DAP_19 } from '../support/toolchain';
import { until } from '../support/until';

export const ADAPTERS = {
  gdb: { type: 'gdb' },
  'lldb-dap': { type: 'lldb-dap' },
  'lldb-dap 19': { type: 'lldb-dap', adapter: LLDB_DAP_19 },
};
export const tests: [string, () => Promise<unknown>][] = [];
export const test = (name, body) => tests.push([name, body]);
export const run = (command, ...args) =>
  vscode.commands.executeCommand(command.includes('.') ? command : `clobberscope.${command}`, ...args);
export const product = () => vscode.extensions.getExtension('clobberscope.clobberscope');
export const services = () => product().exports.engine().services;

/** Every DAP message of the present session, in both directions. */
export const traffic = [];
vscode.debug.registerDebugAdapterTrackerFactory('*', {
  createDebugAdapterTracker: () => ({
    onDidSendMessage: (message) => traffic.push(message),
    onWillReceiveMessage: (message) => traffic.push(message),
  }),
});

const countOf = (event) => traffic.filter((message) => message.event === event).length;

/** Waits until VS Code shows the stop, and Clobberscope, if it is there, has read it. */
export async function paused(stopsBefore = 0) {
  await until(
    'a stop',
    () =>
      countOf('terminated') > 0 ||
      (countOf('stopped') > stopsBefore && vscode.debug.activeStackItem instanceof vscode.DebugStackFrame),
  );
  if (product())
    await until(
      'the stop to be read',
      async () => countOf('terminated') > 0 || !/running/.test(String(await services().sessions.current())),
    );
  return countOf('terminated') === 0;
}

/** Waits until the adapter has answered a request of this kind since the latest stop, and since `from`. */
export function answered(wanted, from = 0) {
  return until(`an answer to ${wanted}`, () => {
    const since = Math.max(
      from,
      traffic.findLastIndex(({ event }) => event === 'stopped'),
    );
    return traffic.slice(since).some(({ type, command }) => type === 'response' && command === wanted);
  });
}

export async function step(command = 'stepOver') {
  const stops = countOf('stopped');
  await run(`workbench.action.debug.${command}`);
  await until('the stack of the new stop', () => {
    const since = traffic.findLastIndex(({ event }) => event === 'stopped');
    return (
      countOf('terminated') > 0 ||
      (countOf('stopped') > stops &&
        traffic.slice(since).some((it) => it.type === 'response' && it.command === 'stackTrace'))
    );
  });
  return paused(stops);
}

export async function endSessions() {
  // cdt-gdb-adapter ignores the first request to stop.
  await until('the session to end', async () => {
    if (vscode.debug.activeDebugSession) await vscode.debug.stopDebugging().then(() => delay(100));
    return !vscode.debug.activeDebugSession;
  });
  vscode.debug.removeBreakpoints(vscode.debug.breakpoints);
  traffic.length = 0;
}

export async function debug(configuration, program, source?, line?, scans = false) {
  await endSessions();
  const settings = vscode.workspace.getConfiguration('clobberscope');
  // Most tests are about what a session finds by itself.
  if (product() && settings.get('scanOnStart') !== scans) await settings.update('scanOnStart', scans, true);
  const place =
    source &&
    new vscode.SourceBreakpoint(new vscode.Location(vscode.Uri.file(source), new vscode.Position(line - 1, 0)));
  if (place) vscode.debug.addBreakpoints([place]);
  await vscode.debug.startDebugging(undefined, { name: 'test', request: 'launch', program, ...configuration });
  await paused();
}

export function problems(source = 'Clobberscope') {
  return vscode.languages
    .getDiagnostics()
    .flatMap(([uri, diagnostics]) =>
      diagnostics
        .filter((it) => it.source === source)
        .map((it) => ({ ...it, line: it.range.start.line + 1, path: uri.path, uri, range: it.range })),
    );
}

/** The rows that the Memory Layout view shows, as it is expanded. */
export async function shownRows(parent = undefined, depth = 0) {
  const { tree } = services();
  const rows = [];
  for (const row of await tree.getChildren(parent))
    rows.push([row, depth], ...(row.children && tree.isExpanded(row) ? await shownRows(row, depth + 1) : []));
  return rows;
}

export const shownTree = async () => treeText(await shownRows());
export const shownRow = async (name) => (await shownRows()).find(([row]) => row.name === name)?.[0];

export async function request(command, args = {}) {
  return vscode.debug.activeDebugSession.customRequest(command, args);
}
