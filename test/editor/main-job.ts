import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { assertCaught, fewerRounds, loadCase, summarise } from '../support/cases';
import { lineWith } from '../support/debuggee';
import { ALL, inTurn, matrix, sample } from '../support/matrix';
import { compile, compileText, DEBUGGERS, ROOT } from '../support/toolchain';
import { until } from '../support/until';
import {
  ADAPTERS,
  answered,
  debug,
  endSessions,
  paused,
  problems,
  product,
  request,
  run,
  services,
  shownRow,
  shownTree,
  step,
  test,
  traffic,
} from './host';

const findings = () => services().sessions.active.findings;
const usedLength = loadCase('bugs', 'used-length.c');

test('loads nothing before a native session starts', async () =>
  assert.equal(product().isActive && product().exports.isLoaded(), false));

const STEPPED = [
  'used-length.c',
  'used-length-method.m',
  'hex-digest.c',
  'canary-iv.c',
  'narrow-size.c',
  'fread-sizeof-long.c',
];

for (const [file, [name, adapter]] of matrix(sample(STEPPED, 2), Object.entries(ADAPTERS))) {
  test(`${name}: a step over the marked line of ${file} gives the finding, and none in a twin`, async () => {
    const bug = loadCase('bugs', file);
    for (const flags of [[], ['-DFIXED']].slice(0, ALL || name === 'gdb' ? 2 : 1)) {
      await debug(adapter, bug.build('gcc', flags), bug.source, bug.line);
      for (let pass = 1; file === 'hex-digest.c' && pass < 3; pass++) await step().then(() => step('continue'));
      if (file === 'hex-digest.c') assert.deepEqual(findings(), []);
      await step();
      if (flags.length > 0) return assert.deepEqual([summarise(findings()), problems()], [[], []]);
      assertCaught(findings(), bug);
      assert.deepEqual(
        problems().map(({ path, line, severity }) => [path, line, severity]),
        [[bug.source, bug.line, vscode.DiagnosticSeverity.Error]],
      );
      assert.ok((await shownTree()).startsWith(findings()[0].title));
    }
  });
}

for (const [file, [name, adapter]] of matrix(
  sample(['frame-idioms.c', 'pointer-idioms.c'], 2),
  sample(Object.entries(ADAPTERS).slice(0, 2), 2),
)) {
  test(`${name}: stepping through ${file} gives no finding`, async () => {
    const { source, build } = loadCase('clean', file);
    await debug(adapter, build(), source, lineWith(source, 'int main') + 2);
    // A step over longjmp never ends, so a breakpoint picks the program up again.
    const lastCall = lineWith(source, '    printf(');
    vscode.debug.addBreakpoints([
      new vscode.SourceBreakpoint(new vscode.Location(vscode.Uri.file(source), new vscode.Position(lastCall - 1, 0))),
    ]);
    const session = services().sessions.active;
    const visited = new Set();
    for (let inside = true; inside;) {
      const { frames } = session.stopTracker.stopChecker.current;
      if (frames[0].file === source) visited.add(frames[0].line);
      inside =
        frames.some((frame) => frame.file === source) &&
        (await step(frames[0].file === source ? 'stepInto' : 'stepOut'));
    }
    assert.ok(visited.has(lastCall + 1) && visited.size > 20, [...visited].join());
    assert.deepEqual(summarise(session.findings), []);
  });
}

for (const name of DEBUGGERS) {
  const inItsTurn = inTurn(test, name, DEBUGGERS);
  const own = { type: 'clobberscope', debugger: name };

  inItsTurn(`${name}: the clobberscope type checks a run and pauses after the write`, async () => {
    await debug({ ...own, check: true }, usedLength.build());
    await until('the finding', () => findings()[0]?.evidence === 'observed');
    await paused();
    assertCaught(findings(), usedLength);
    assert.equal((await shownRow('maxLength')).was, '64');
  });

  inItsTurn(
    `${name}: a check in the clobberscope type shows the program's output, and none of its own stops`,
    async () => {
      const { program } = compileText(
        [
          '#include <stdio.h>',
          'int main(void) {',
          'struct { int samples[500]; int count; } log = { .count = 7 };',
          'setbuf(stdout, NULL);',
          'for (int i = 0; i <= 500; i++) {',
          'if (i < 2) printf("round %d\\n\\n", i);',
          'log.samples[i] = 1;',
          '}',
          'return log.count; }',
        ].join('\n'),
      );
      await debug({ ...own, stopOnEntry: true }, program);
      const since = traffic.length;
      assert.equal(await run('checkProgram'), 'finding');
      await paused(1);
      assert.equal(findings()[0].title, 'log.count was overwritten: 7 → 1');
      const sent = (wanted) => traffic.slice(since).filter(({ event }) => event === wanted);
      assert.equal(sent('stopped').length, 1);
      assert.equal(
        sent('output')
          .map(({ body }) => body.output.replaceAll('\r', ''))
          .join(''),
        'round 0\n\nround 1\n\n',
      );
      assert.ok(await step());
    },
  );

  inItsTurn(`${name}: the clobberscope type takes no output of the program's for the debugger's`, async () => {
    const { program, source } = compileText(
      '#include <stdio.h>\nint main(void) {\nfputs("42 ^done ü", stderr);\nfputs(" and the end", stdout);\nreturn 0; }',
    );
    await debug(own, program, source, 3);
    assert.ok(await step());
    await step('continue');
    const printed = () => traffic.map(({ event, body }) => (event === 'output' ? body.output : '')).join('');
    await until('the output', () => /42 \^done ü[^]* and the end/.test(printed()));
  });

  inItsTurn(`${name}: the clobberscope type starts afresh on Restart`, async () => {
    await debug(own, usedLength.build(), usedLength.source, usedLength.line);
    await step();
    assert.equal(findings()[0].evidence, 'observed');
    traffic.length = 0;
    await run('workbench.action.debug.restart');
    await until('the new stop', () => traffic.some(({ event }) => event === 'stopped'));
    // What came before belongs to the run that has ended.
    traffic.splice(
      0,
      traffic.findIndex(({ event }) => event === 'stopped'),
    );
    await until('the prediction', () => services().sessions.active?.findings[0]?.evidence === 'predicted');
    // Stopped while it is still taking in the new thread, VS Code keeps the dead session as the active one.
    await answered('scopes');
    await step();
    assert.equal(findings()[0].evidence, 'observed');
  });

  inItsTurn(`${name}: Pause ends a check, and the death of the adapter ends the session and the program`, async () => {
    const { program } = compileText(
      'static void set(int *out) { *out = 1; }\nint main(void) {\nint value = 0;\nfor (;;)\nset(&value); }',
    );
    await debug({ ...own, stopOnEntry: true }, program);
    const ending = run('checkProgram');
    await until(
      'the run',
      () => traffic.findLast(({ event }) => /^(stopped|continued)$/.test(event)).event === 'continued',
    );
    await request('pause', { threadId: 1 });
    assert.equal(await ending, 'cancelled');
    await paused(1);
    assert.ok(await shownTree());
    const isRunning = () => spawnSync('pgrep', ['-f', `^${program}`]).status === 0;
    assert.ok(isRunning());
    services().sessions.active.relay.adapter.kill();
    await until('the end', () => !vscode.debug.activeDebugSession && !isRunning());
    assert.ok(traffic.some(({ body }) => /The debug adapter ended unexpectedly \(SIGKILL\)/.test(body?.output)));
  });

  inItsTurn(`${name}: Check This Function and Trace Writer run in another extension's session`, async () => {
    const late = fewerRounds();
    await debug(
      ADAPTERS[name === 'gdb' ? 'gdb' : 'lldb-dap'],
      late.build(),
      late.source,
      lineWith(late.source, 'CAPACITY + 1'),
    );
    assert.equal(await run('checkFunction', { inSession: true }), 'finding');
    assertCaught(findings(), late);
    assert.deepEqual(
      traffic.filter(({ body }) => body?.error?.showUser),
      [],
    );
    await debug(ADAPTERS[name === 'gdb' ? 'gdb' : 'lldb-dap'], usedLength.build(), usedLength.source, usedLength.line);
    const trace = await run('traceWriter', await shownRow(findings()[0].title));
    assert.deepEqual(
      [trace['store'].function, trace['store'].width, vscode.debug.breakpoints.length],
      ['get_bytes', 8, 1],
    );
  });
}

test('the tree follows the selected frame, and keeps expansion and selection over a step', async () => {
  const source = join(ROOT, 'test/fixtures/shapes.c');
  await debug(ADAPTERS.gdb, compile(source), source, lineWith(source, '@pause'));
  await run('inspect', { variable: { name: 'job' } });
  await until('the selection', () => services().tree.view.selection[0]?.name === 'job');
  // The editor tells of the expansion apart from the selection, and redraws some time after a step.
  await until('the expansion', () => shownRow('credit'));
  await step();
  assert.equal(await until('the changed member', async () => (await shownRow('credit'))?.was), '-3');
  await until('the selection', () => services().tree.view.selection[0]?.was);
  await run('copyAddress', await shownRow('id'));
  assert.equal(BigInt(await vscode.env.clipboard.readText()), (await shownRow('job')).range.address + 8n);
  await run('copyBytes', await shownRow('limit'));
  assert.equal(await vscode.env.clipboard.readText(), '0b 00 00 00');
  await run('copyText', await shownRow('limit'));
  assert.equal(await vscode.env.clipboard.readText(), 'limit  11 (was 10) · int (4) · 0b 00 00 00');
  assert.equal(
    services().tree.getTreeItem(await shownRow('limit')).accessibilityInformation.label,
    'limit, changed, 11 (was 10), int (4)',
  );
  assert.equal((await run('compareAbis', await shownRow('job')))['layouts'][1].size, 16);
  await run('workbench.action.debug.callStackDown');
  await until('the caller', () => shownRow('depth'));
});

test('pins outlast the session, and take descriptors that are saved meanwhile', async () => {
  const source = join(ROOT, 'test/fixtures/shapes.c');
  const start = () => debug(ADAPTERS['lldb-dap'], compile(source), source, lineWith(source, '@pause'));
  const descriptor = vscode.Uri.joinPath(vscode.workspace.workspaceFolders[0].uri, 'wire.layout');
  await start();
  await run('decodeAs', { expression: 'wire', type: 'frame' });
  await start();
  assert.match((await shownRow('wire as frame')).value, /no type named frame/);
  await vscode.workspace.fs.writeFile(descriptor, Buffer.from(''));
  const editor = await vscode.window.showTextDocument(descriptor);
  await editor.edit((builder) =>
    builder.insert(new vscode.Position(0, 0), 'struct frame { char tag[2];\nuint16_t size; // @big\n};'),
  );
  await editor.document.save();
  await until('the new layout', async () => (await shownRow('wire as frame')).value === '{tag = "CS", size = 5}');
  await run('unpin', await shownRow('wire as frame'));
  assert.equal(await shownRow('Pinned'), undefined);
});

test('the quick fix retypes the declaration, and a finding can be dismissed', async () => {
  const { program, source } = compileText(readFileSync(usedLength.source, 'utf8'));
  await debug(ADAPTERS.gdb, program, source, usedLength.line);
  const [{ uri, range }] = problems();
  const actions = (await until('the actions', async () => {
    const found = (await run('vscode.executeCodeActionProvider', uri, range)) as vscode.CodeAction[];
    return found.length > 0 && found;
  })) as vscode.CodeAction[];
  await vscode.workspace.applyEdit(actions.find(({ title }) => title === 'Declare usedLength as size_t').edit);
  const document = await vscode.workspace.openTextDocument(uri);
  assert.equal(document.lineAt(26).text, '    size_t usedLength = 0;');
  await document.save();
  await run('dismissFinding');
  await step();
  assert.deepEqual(problems(), []);
});

test('empty states and diagnostics say what to do', async () => {
  const message = async () => (await shownTree(), services().tree.view.message);
  const { program, source } = compileText('#include <unistd.h>\nint main(void) { int a = 1;\nfor (;;) sleep(a); }');
  await debug(ADAPTERS.gdb, program, source, 2);
  assert.match(String(await run('showDiagnostics')), /Dialect +cdt-gdb[^]*Python +yes[^]*Check and Trace Writer +yes/);
  await run('workbench.action.debug.continue');
  await until('the running state', async () => /The program is running/.test(await message()));
  await debug({ type: 'clobberscope', debugger: 'lldb', stopOnEntry: true }, usedLength.build('gcc', ['-g0']));
  assert.match(await message(), /no debug info.*Build the program with -g/);
  await endSessions();
  await until('the end', async () =>
    /Start a C, C\+\+ or Objective-C debug session/.test(
      (await run('showByteMap'), await run('inspect', 'a'))['error'],
    ),
  );
  await run('workbench.action.closeAllEditors');
});
