import assert from 'node:assert/strict';
import { copyFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import type { History } from '../../src/checks/history';
import { loadCase } from '../support/cases';
import { scratch } from '../support/toolchain';
import { until } from '../support/until';
import {
  ADAPTERS,
  debug,
  endSessions,
  paused,
  problems,
  request,
  run,
  services,
  shownRow,
  step,
  test,
  traffic,
} from './host';
import { sample } from '../support/matrix';
import { compileText } from '../support/toolchain';

const ask = async (expression?) => (await run('why', { expression, confirmed: true })) as History & { error?: string };
const valueOf = async (expression) =>
  (await request('evaluate', { expression, context: 'watch', frameId: vscode.debug.activeStackItem['frameId'] }))
    .result;
const movements = () => traffic.filter(({ event }) => /^(stopped|continued)$/.test(event)).length;
const SESSIONS = { own: { type: 'clobberscope' }, gdb: ADAPTERS.gdb, 'lldb-dap': ADAPTERS['lldb-dap'] };

for (const [name, configuration] of sample(Object.entries(SESSIONS), 3)) {
  test(`${name}: Why names the stray write without moving the session, and Go There pauses before it`, async () => {
    const { build, source, seen, line } = loadCase('why', 'late-global.c');
    await debug(configuration, build(), source, seen);
    const before = movements();
    const { writes, error } = await ask('limits.level');
    assert.deepEqual([error, writes[0].line, writes[0].verdict, movements()], [undefined, line, 'stray', before]);
    assert.deepEqual(
      problems().map((it) => [it.path, it.line]),
      [[source, line]],
    );
    assert.equal(await run('goThere'), true);
    await paused();
    await until('the values before the write', async () => (await valueOf('cursor').catch(() => '')) === '8');
    assert.deepEqual([await valueOf('limits.level'), vscode.debug.breakpoints.length], ['7', 1]);
    await run('workbench.action.closeAllEditors');
  });
}

for (const name of ['own', 'lldb-dap']) {
  test(`${name}: Why explains a crash with no expression, from the action on its line`, async () => {
    const { build, source, line } = loadCase('why', 'function-pointer.c');
    await debug(SESSIONS[name], build());
    await vscode.window.showTextDocument(vscode.Uri.file(source));
    const { command } = await until('the action', async () => {
      const lenses = (await run('vscode.executeCodeLensProvider', vscode.Uri.file(source))) as vscode.CodeLens[];
      return lenses.find((it) => it.command.title === 'Why did it crash? (SIGSEGV)');
    });
    assert.equal(command.command, 'clobberscope.whyCrash');
    const { findings } = await ask();
    assert.deepEqual([findings[0].line, findings[0].target.name], [line, 'button->label']);
    await run('workbench.action.closeAllEditors');
  });
}

test('an answer stays for another run of its program, and goes with another build or program', async () => {
  const { build, source, seen } = loadCase('why', 'aliased.c');
  const program = build();
  const keeps = async (answer, next) => {
    services().answers.set(answer);
    await debug(SESSIONS.own, next, source, seen);
    return services().answers.current !== undefined;
  };
  await debug(SESSIONS.own, program, source, seen);
  await ask('original.cells[2]');
  const answer = services().answers.current;
  assert.equal(await keeps(answer, program), true);
  const other = join(scratch(), 'other');
  copyFileSync(program, other);
  assert.equal(await keeps(answer, other), false);
  await endSessions();
  utimesSync(program, new Date(), new Date());
  assert.equal(await keeps(answer, program), false);
  await run('workbench.action.closeAllEditors');
});

test('an honest assignment is an answer too, and an unknown name is an error', async () => {
  const { build, source, seen, line } = loadCase('why', 'aliased.c');
  await debug(ADAPTERS.gdb, build(), source, seen);
  const { writes } = await ask('original.cells[2]');
  assert.deepEqual([writes[0].line, writes[0].verdict, problems()], [line, 'assignment', []]);
  assert.match((await ask('nobody')).error, /nobody/);
  assert.ok(await shownRow('original'));
  await run('workbench.action.closeAllEditors');
});

test('Why takes the whole qualified name at the cursor', async () => {
  const text = 'namespace app { struct { int at[2]; } pos; }\nint main() {\n  app::pos.at[1] = 5;\n  return 0;\n}\n';
  const { source, program } = compileText(text, { name: 'scoped.cpp' });
  await debug(ADAPTERS.gdb, program, source, 4);
  (await vscode.window.showTextDocument(vscode.Uri.file(source))).selection = new vscode.Selection(2, 8, 2, 8);
  const { subject, writes, error } = await ask();
  assert.deepEqual([error, subject?.name, writes?.[0].line], [undefined, 'app::pos.at[1]', 3]);
  await run('workbench.action.closeAllEditors');
});

test('where the program cannot be run again, Why says so and shows no answer', async () => {
  const { build, source, seen } = loadCase('why', 'late-global.c');
  await debug({ ...ADAPTERS.gdb, miDebuggerServerAddress: 'board:3333' }, build(), source, seen);
  services().answers.set(undefined);
  assert.match((await ask('limits.level')).error, /cannot be run again to find out, because .*board/);
  assert.equal(services().answers.current, undefined);
});

test("a variable's hover gives its place, its neighbours and its change", async () => {
  const { build, source, line } = loadCase('bugs', 'used-length.c');
  await debug(ADAPTERS.gdb, build(), source, line);
  await step();
  const document = await vscode.workspace.openTextDocument(source);
  const at = new vscode.Position(line - 1, document.lineAt(line - 1).text.indexOf('maxLength') + 1);
  const [{ contents }] = (await run('vscode.executeHoverProvider', document.uri, at)) as {
    contents: vscode.MarkdownString[];
  }[];
  assert.match(
    contents[0].value,
    /maxLength: 4 bytes at 0x\w+\nLies after usedLength.*\nChanged since the last stop: 64 → 0/,
  );
});

test('a session underlines a wrong type before its line is reached, and Scan Program needs no session', async () => {
  const bug = loadCase('bugs', 'used-length.c');
  const shown = () => problems().map(({ path, line, severity }) => [path, line, severity]);
  const foreseen = [[bug.source, bug.line, vscode.DiagnosticSeverity.Warning]];
  await debug({ type: 'clobberscope', stopOnEntry: true }, bug.build(), undefined, undefined, true);
  await until('the scan', () => problems().length > 0);
  assert.deepEqual([shown(), services().sessions.active.findings], [foreseen, []]);
  await endSessions();
  await run('scanProgram', bug.build('gcc', ['-DFIXED']));
  assert.deepEqual(shown(), []);
  await run('scanProgram', bug.build('gcc', ['-O2']));
  assert.deepEqual(shown(), foreseen);
  await run('scanProgram', bug.build('gcc', ['-DFIXED']));
  await run('workbench.action.closePanel');
});
