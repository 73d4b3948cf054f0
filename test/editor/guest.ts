import * as vscode from 'vscode';
import { loadCase } from '../support/cases';
import { until } from '../support/until';
import { ADAPTERS, answered, debug, product, request, run, services, shownTree, step, test, traffic } from './host';
import { ALL } from '../support/matrix';

const scrubbed = (text) => text.replace(/0x[0-9a-f]{6,}|(process|Process|LWP|tid =) \d+|\/tmp\/\S+/g, '…');

const selectedFrame = () =>
  traffic
    .filter((it) => it.type === 'response' && it.command === 'stackTrace')
    .flatMap(({ body }) => body?.stackFrames ?? [])
    .findLast(({ id }) => id === vscode.debug.activeStackItem?.['frameId']) ?? { name: '' };

/** All that the user can see of a session. The same script runs with the extension and without. */
for (const [name, adapter] of Object.entries(ADAPTERS).slice(0, ALL ? 3 : 2)) {
  test(`what the user sees under ${name}`, async () => {
    const { source, line, build } = loadCase('bugs', 'used-length.c');
    const seen = [];
    const command = async (text) => {
      const answer = await request('evaluate', {
        expression: `${name === 'gdb' ? '>' : '`'}${text}`,
        context: 'repl',
        frameId: vscode.debug.activeStackItem['frameId'],
      });
      seen.push(scrubbed(answer.result));
    };
    const look = async (from = 0) => {
      // The Variables view fills itself after a pause.
      await answered('scopes', from);
      if (product()) await shownTree();
      const { threadId } = vscode.debug.activeStackItem as vscode.DebugStackFrame;
      const { name: selected, line: at } = selectedFrame();
      const view = traffic.findLast((it) => it.type === 'response' && it.command === 'scopes').body.scopes[0];
      // cdt cannot list a caller's static arrays, with or without the extension.
      const { variables } = await request('variables', { variablesReference: view.variablesReference }).catch(
        (error) => ({ variables: [{ name: 'error', value: error.message }] }),
      );
      const debuggers =
        name === 'gdb'
          ? (await request('cdt-gdb-tests/executeCommand', { command: '-stack-info-frame' })).result.frame.level
          : '';
      seen.push({
        selected,
        at,
        debuggers,
        threads: threadId !== undefined,
        variables: variables.map((it) => scrubbed(`${it.name} = ${it.value}`)),
        breakpoints: vscode.debug.breakpoints.length,
      });
    };
    await debug(adapter, build(), source, line);
    await run('workbench.view.debug');
    await command(name === 'gdb' ? 'watch -l key[60]' : 'watchpoint set variable key[60]');
    await look();
    await step('stepInto');
    await step();
    // The editor lists the callers some time after the top frame, and until then has nowhere to move to.
    await until('the callers', () => {
      const since = traffic.slice(traffic.findLastIndex(({ event }) => event === 'stopped'));
      return since.some(
        ({ command, body }) => command === 'stackTrace' && body?.stackFrames.some((it) => /^main/.test(it.name)),
      );
    });
    await answered('scopes');
    const inCaller = () => /^main/.test(selectedFrame().name);
    const seenBefore = seen.length;
    let attempts = 0;
    // While it still lists the callers, the editor may ignore the command, or select the top frame again after it.
    await until('the caller', async () => {
      const from = traffic.length;
      seen.length = seenBefore;
      await run('workbench.action.debug.callStackDown');
      if (!(await until('the move', inCaller, 15_000).catch(() => false))) return false;
      // The editor asks for a frame's scopes only once.
      if (attempts++ > 0) await request('scopes', { frameId: selectedFrame().id });
      await look(from);
      if (name !== 'gdb') await command('frame info');
      return inCaller();
    });
    await step('stepOut');
    await look();
    await command(name === 'gdb' ? 'info breakpoints' : 'breakpoint list');
    await command(name === 'gdb' ? 'print 1' : 'watchpoint list');
    if (product() && services().sessions.active.findings.length !== 1)
      throw new Error('The extension was not at work.');
    const console = traffic
      .filter(({ event, body }) => event === 'output' && body.category !== 'telemetry')
      .map(({ body }) => body.output)
      .join('');
    const events = traffic
      .filter(({ event }) => /^(stopped|invalidated|breakpoint|memory)$/.test(event))
      .map(({ event }) => event);
    return {
      seen,
      events: events.sort(),
      console: scrubbed(console),
      popUps: traffic.filter(({ body }) => body?.error?.showUser).length,
    };
  });
}
