// The conformance scenarios through the editor's commands: beside the adapter that is given, or else beside cdt.
import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { configurationFor, givenAdapter } from '../conformance/adapter';
import { buildFor, scenariosFor, SOURCE, type Seat } from '../conformance/scenarios';
import { ALL } from '../support/matrix';
import { ADAPTERS, debug, paused, run, services, shownRow, shownTree, step, test, traffic } from './host';

const session = () => services().sessions.active;

async function settled<Result>(work: Thenable<Result>): Promise<Result> {
  const result = await work;
  await paused();
  if (session()) assert.equal(vscode.debug.breakpoints.length, 1);
  return result;
}

const seat: Seat = {
  shown: traffic,
  line: () => session().stopTracker.stopChecker.current.frames[0].line,
  findings: () => session().findings,
  tree: shownTree,
  stepOver: () => step(),
  check: ([name], privately) =>
    settled(run(name ? 'checkFunction' : 'checkProgram', { name, confirmed: true, inSession: !privately })),
  async trace(name) {
    await run('inspect', { variable: { name: 'sizes' } });
    await services().tree.view.reveal(await shownRow('sizes'), { expand: true });
    return settled(run('traceWriter', await shownRow(name)));
  },
  why: (expression) => run('why', { expression, confirmed: true }),
};

const given = givenAdapter();
for (const scenario of scenariosFor(given ?? {})) {
  // The other tests here cover the rest beside cdt.
  if (!given && !ALL && scenario.needs.join() !== 'run') continue;
  test(`conformance: ${scenario.name}`, async () => {
    const program = buildFor(given);
    await debug(given ? configurationFor(given, program) : ADAPTERS.gdb, program, SOURCE, scenario.line);
    if (given?.board) await paused(1);
    await scenario.play(seat);
    await run('workbench.action.closeAllEditors');
  });
}
