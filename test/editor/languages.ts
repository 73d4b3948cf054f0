import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { loadCase } from '../support/cases';
import { writeFiles } from '../support/toolchain';
import { until } from '../support/until';
import { ADAPTERS, debug, endSessions, problems, request, run, test, traffic } from './host';

const open = (name, content) =>
  vscode.window.showTextDocument(vscode.Uri.file(join(writeFiles({ [name]: content }), name)));
const problemsIn = ({ document }) =>
  until(
    'problems',
    () =>
      problems().filter(({ path }) => path === document.uri.path).length > 0 &&
      problems().filter(({ path }) => path === document.uri.path),
  );
const hoverAt = async ({ document }, line, column) =>
  ((await run('vscode.executeHoverProvider', document.uri, new vscode.Position(line, column))) as vscode.Hover[])
    .map(({ contents }) => contents[0]['value'])
    .join();

test('init files are recognised by name', async () => {
  await endSessions();
  for (const name of [
    '.lldbinit',
    '.lldbinit-Xcode',
    'lldbinit',
    'a.lldbinit',
    'a.lldb',
    '.gdbinit',
    '.gdbinit-arm',
    'gdbinit',
    'a.gdbinit',
    'a.gdb',
  ]) {
    assert.equal((await open(name, '')).document.languageId, name.includes('lldb') ? 'lldbinit' : 'gdbinit', name);
  }
});

test('the raw alias is flagged as it is typed, and the quick fix mends it', async () => {
  const editor = await open('.lldbinit', '\uFEFF# mine\r\n');
  await editor.edit((builder) =>
    builder.insert(new vscode.Position(1, 0), 'command alias rc print (int)[%1 retainCount]\r\n'),
  );
  const [mark, alias] = await until(
    'both problems',
    async () => (await problemsIn(editor)).length === 2 && problemsIn(editor),
  );
  assert.deepEqual([mark.code, alias.code], ['byte-order-mark', 'raw-alias-argument']);
  const [action] = (await run(
    'vscode.executeCodeActionProvider',
    editor.document.uri,
    alias.range,
  )) as vscode.CodeAction[];
  await vscode.workspace.applyEdit(action.edit);
  assert.equal(editor.document.getText(), "# mine\r\ncommand regex rc 's/(.+)/print (int)[%1 retainCount]/'\r\n");
  await run('workbench.action.revertAndCloseActiveEditor');
});

test('init files have an outline, folding, completion, hover and comments', async () => {
  const gdb = await open('.gdbinit', 'define show\n  print $arg0\nend\npri');
  const { uri } = gdb.document;
  assert.deepEqual(
    ((await run('vscode.executeDocumentSymbolProvider', uri)) as vscode.DocumentSymbol[]).map(({ name }) => name),
    ['show'],
  );
  assert.deepEqual(
    ((await run('vscode.executeFoldingRangeProvider', uri)) as vscode.FoldingRange[]).map(({ start, end }) => [
      start,
      end,
    ]),
    [[0, 2]],
  );
  const { items } = (await run(
    'vscode.executeCompletionItemProvider',
    uri,
    new vscode.Position(3, 3),
  )) as vscode.CompletionList;
  assert.ok(['printf', 'show'].every((name) => items.some(({ label }) => (label['label'] ?? label) === name)));
  assert.match(await hoverAt(gdb, 1, 10), /not a register/);
  const empty = await open('.lldbinit', '');
  await run('editor.action.insertSnippet', { name: "An Objective-C object's retain count" });
  await until(
    'the snippet',
    () => empty.document.getText() === "command regex rc 's/(.+)/print (int)[%1 retainCount]/'",
  );
  await run('workbench.action.revertAndCloseActiveEditor');
  assert.match(await hoverAt(await open('.lldbinit', 'com al first p $arg1'), 0, 17), /rdi on x86-64/);
  await run('editor.action.commentLine');
  await until('the comment', () => vscode.window.activeTextEditor.document.getText().startsWith('# com al'));
  await run('workbench.action.revertAndCloseActiveEditor');
});

test('a new alias is an edit that can be undone, with a word on loading', async () => {
  const file = join(writeFiles({ '.lldbinit': '# mine' }), '.lldbinit');
  assert.match(
    String(await run('newAlias', { dialect: 'lldb', template: 'rc', name: 'rc', file })),
    /target.load-cwd-lldbinit/,
  );
  const { document } = vscode.window.activeTextEditor;
  assert.deepEqual(
    [document.getText(), readFileSync(file, 'utf8')],
    ["# mine\n\ncommand regex rc 's/(.+)/print (int)[%1 retainCount]/'\n", '# mine'],
  );
  assert.equal(
    await run('convertToGdb').then(({ error }: never) => error),
    'There is no command alias or command regex here.',
  );
  vscode.window.activeTextEditor.selection = new vscode.Selection(2, 0, 2, 0);
  assert.equal(await run('convertToGdb'), 'define rc\n  print (int)[$arg0 retainCount]\nend\n');
  await run('workbench.action.revertAndCloseActiveEditor');
  await vscode.window.showTextDocument(document);
  await vscode.commands.executeCommand('undo');
  await until('the undo', () => document.getText() === '# mine');
  const latin = join(writeFiles({ '.gdbinit': Buffer.from('# Größe\n', 'latin1') }), '.gdbinit');
  assert.match(
    (await run('newAlias', { dialect: 'gdb', template: 'rc', name: 'rc', file: latin }))['error'],
    /is not UTF-8/,
  );
});

for (const [name, file, text] of [
  ['gdb', '.gdbinit', 'define dbl\n  print $arg0 * 2\nend\nnot loaded'],
  ['lldb-dap', '.lldbinit', 'command regex dbl\ns/(.+)/print %1 * 2/\n\nnot loaded'],
]) {
  test(`${name}: the selection is loaded into the session`, async () => {
    const { source, line, build } = loadCase('bugs', 'used-length.c');
    await debug(ADAPTERS[name], build(), source, line);
    (await open(file, text)).selection = new vscode.Selection(0, 0, 3, 0);
    assert.equal(await run('loadIntoSession'), undefined);
    await request('evaluate', {
      expression: `${name === 'gdb' ? '>' : '`'}dbl 21`,
      context: 'repl',
      frameId: vscode.debug.activeStackItem['frameId'],
    });
    assert.ok(traffic.some(({ body }) => /(=|\(int\)) 42/.test(body?.output ?? body?.result ?? '')));
  });
}

test('descriptors have diagnostics, a hover, and a comparison', async () => {
  await endSessions();
  const editor = await open('a.layout', 'struct t { char a; long b; };\nstruct u { widget w; };\n#if TYPO\n#endif');
  assert.deepEqual(
    (await problemsIn(editor)).map(({ line, severity }) => [line, severity]),
    [
      [2, vscode.DiagnosticSeverity.Error],
      [3, vscode.DiagnosticSeverity.Warning],
    ],
  );
  assert.match(
    await hoverAt(editor, 0, 24),
    /offset 8, 8 bytes\*\* on x86\\_64-linux.*\n\n\*\*offset 4, 4 bytes\*\* on i386-linux/,
  );
  editor.selection = new vscode.Selection(0, 7, 0, 7);
  assert.deepEqual(
    (await run('compareAbis'))['rows'].map(({ differs }) => differs),
    [false, true],
  );
});
