// What only a browser can see: the keyboard, webviews, dialogs and workspace trust.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, it } from 'node:test';
import { compile, ROOT, scratch, tool, writeFiles } from '../support/toolchain';
import { askWhyInExample, chooseFromMenu, quickOpen, startVsCode, treeRow, webviewOf } from '../support/vscode';

let shared: ReturnType<typeof startVsCode>;
let openFolder: string;
after(async () => (await shared)?.close());

/** Tests that need no settings of their own take turns in one window. Opening a folder is slow, so some share that too. */
async function inVsCode(folder, { viewport = { width: 1400, height: 1400 }, ...own }, use) {
  const isShared = Object.keys(own).length === 0;
  const vscode = await (isShared ? (shared ??= startVsCode()) : startVsCode(own));
  try {
    await vscode.page.setViewportSize(viewport);
    if (isShared && folder === openFolder) await putAway(vscode.page);
    else await vscode.open(folder);
    if (isShared) openFolder = folder;
    await use(vscode.page);
  } finally {
    if (!isShared) await vscode.close();
  }
}

function copyOfExamples() {
  const folder = join(scratch(), 'examples');
  cpSync(join(ROOT, 'examples'), folder, { recursive: true });
  return folder;
}

async function putAway(page) {
  await quickOpen(page, '>Debug: Stop');
  await page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
  await quickOpen(page, '>View: Close All Editor Groups');
  await page.locator('.tabs-container .tab').first().waitFor({ state: 'detached' });
}

async function answer(page, title, text?) {
  await page.locator('.quick-input-title', { hasText: title }).waitFor();
  if (text !== undefined) await page.locator('.quick-input-box input').fill(text);
  const list = page.locator('.quick-input-list');
  if (await list.isVisible()) await list.locator('.monaco-list-row.focused', { hasText: text }).waitFor();
  await page.keyboard.press('Enter');
}

const examples = copyOfExamples();

it('F5 in the examples catches the bug, and the byte map follows the tree both ways', () => {
  return inVsCode(examples, {}, async (page) => {
    await quickOpen(page, 'used-length.c');
    await page.locator('.view-line', { hasText: 'get_bytes' }).first().waitFor();
    await page.keyboard.press('F5');
    await treeRow(page, 'maxLength was overwritten: 64 → 0').waitFor({ timeout: 60_000 });
    await quickOpen(page, '>Clobberscope: Show Byte Map');
    const map = webviewOf(page);
    await map.locator('#lines .spill.over').waitFor();
    assert.deepEqual(await map.locator('#lines .byte.changed').allTextContents(), ['05', '00']);
    assert.match(
      await map.locator('meta[http-equiv]').getAttribute('content'),
      /^default-src 'none'; style-src [^;]+; script-src 'nonce-[\w-]+';$/,
    );
    await page
      .locator('.pane-header[aria-expanded=true]', { hasText: 'Variables' })
      .click({ position: { x: 40, y: 10 } });
    await treeRow(page, 'was 64').click();
    await map.locator('#byte-4.selected').waitFor();
    await map.locator('#map').focus();
    for (const key of ['Home', 'ArrowRight', 'Enter']) await page.keyboard.press(key);
    await page.locator('.monaco-list-row.selected', { hasText: '8 bytes written' }).waitFor();
    assert.equal(await page.locator('.notification-list-item .codicon-error').count(), 0);
  });
});

it('Why, from the menu on a variable, asks once, and its answer leads to the line and the bytes', () => {
  return inVsCode(examples, { viewport: { width: 1440, height: 900 } }, async (page) => {
    await askWhyInExample(page);
    const panel = webviewOf(page);
    await panel.getByText('limits.level is 0 because mixer.c:11 wrote past the end of limits.history.').waitFor();
    await panel.locator('#rows .row.selected', { hasText: 'level' }).waitFor();
    await panel.locator('.write').getByRole('button', { name: 'mixer.c:11' }).click();
    await page.locator('.statusbar-item', { hasText: 'Ln 11' }).waitFor();
    await page.locator('.codelens-decoration a', { hasText: 'Show the bytes' }).click();
    await panel.locator('#lines .spill.over').first().waitFor();
    await panel.locator('#filter').fill('cursor');
    await panel.locator('#rows .row', { hasText: 'limits' }).waitFor({ state: 'detached' });
    await panel.locator('#rows .row', { hasText: 'cursor' }).click();
    await panel.locator('#grid').press('Enter');
    await panel.locator('.history h2', { hasText: 'cursor is 6' }).waitFor({ timeout: 60_000 });
  });
});

it('a step that overwrites a variable unfolds the view, and leaves the keyboard in the editor', () => {
  return inVsCode(copyOfExamples(), {}, async (page) => {
    await quickOpen(page, 'used-length.c:20');
    await page.locator('.statusbar-item', { hasText: 'Ln 20' }).waitFor();
    await quickOpen(page, '>Debug: Toggle Breakpoint');
    await quickOpen(page, 'debug Step through the bug', 'Step through the bug');
    await page.locator('.debug-top-stack-frame-line').first().waitFor({ timeout: 60_000 });
    await quickOpen(page, '>Debug: Continue');
    await treeRow(page, 'usedLength is about to be written').waitFor();
    await page.keyboard.press('F10');
    await treeRow(page, 'maxLength was overwritten').waitFor();
    assert.equal(await page.locator('.part.sidebar :focus').count(), 0);
  });
});

it('a hover gives a variable its place, a map unfolds in Variables, and an unnamed change is one click from its answer', () => {
  const launch = { name: 'steps', type: 'clobberscope', request: 'launch', program: '${workspaceFolder}/steps' };
  const folder = writeFiles({
    '.vscode/launch.json': JSON.stringify({ configurations: [launch] }),
    'steps.cpp': [
      '#include <map>',
      'static int calls;',
      'static void count() { calls += 41; }',
      'int main() { std::map<int, int> table{ { 17, 23 } };',
      '    count();',
      '    return calls; }',
    ].join('\n'),
  });
  compile(join(folder, 'steps.cpp'), { output: join(folder, 'steps') });
  return inVsCode(folder, {}, async (page) => {
    await quickOpen(page, 'steps.cpp:5');
    await page.locator('.statusbar-item', { hasText: 'Ln 5' }).waitFor();
    await page.keyboard.press('F9');
    await quickOpen(page, 'debug steps', 'steps');
    await page.locator('.debug-top-stack-frame-line').first().waitFor({ timeout: 60_000 });
    const variables = page.locator('.debug-variables .monaco-list-row');
    await variables.filter({ hasText: 'table' }).locator('.monaco-tl-twistie').click();
    await variables
      .filter({ hasText: /\b23\b/ })
      .first()
      .waitFor();

    await quickOpen(page, '>Debug: Step Over');
    const action = page.locator('.codelens-decoration a', { hasText: 'Why did calls change?' });
    await action.waitFor();
    await page.locator('.view-line', { hasText: 'return' }).getByText('calls').hover();
    // The debugger's own hover comes first, and Alt turns it into the editor's.
    await page.locator('.debug-hover-widget', { hasText: '41' }).waitFor();
    await page.keyboard.down('Alt');
    await page.locator('.monaco-hover', { hasText: /calls:\s4\sbytes\sat[^]*0\s→\s41/ }).waitFor();
    await page.keyboard.up('Alt');
    await page.keyboard.press('Escape');
    await action.click();
    await page.getByRole('button', { name: 'Run Again' }).click();
    await webviewOf(page)
      .locator('.history h2', { hasText: 'calls is 41 because steps.cpp:3' })
      .waitFor({ timeout: 60_000 });
  });
});

it('a right-click on a nested row of Variables inspects it, asks why it changed and traces it, and the dot stays', () => {
  const launch = { name: 'jobs', type: 'clobberscope', request: 'launch', program: '${workspaceFolder}/jobs' };
  const folder = writeFiles({
    '.vscode/launch.json': JSON.stringify({ configurations: [launch] }),
    'jobs.cpp': [
      '#include <map>',
      'struct Job { int copies; };',
      'int main() { std::map<int, Job *> table{ { 17, new Job{ 1 } } };',
      '    table[17]->copies = 23;',
      '    table[17]->copies = 42;',
      '    return 0; }',
    ].join('\n'),
  });
  // The compiler is given a relative path, as by most builds.
  execFileSync(tool('g++'), ['-g', 'jobs.cpp', '-o', 'jobs'], { cwd: folder });
  return inVsCode(folder, {}, async (page) => {
    await quickOpen(page, 'jobs.cpp:5');
    await page.locator('.statusbar-item', { hasText: 'Ln 5' }).waitFor();
    await page.keyboard.press('F9');
    await page.keyboard.press('F5');
    await page.locator('.debug-top-stack-frame-line').first().waitFor({ timeout: 60_000 });
    const row = (name) => page.locator('.debug-variables .monaco-list-row', { hasText: name }).first();
    const choose = async (command) => {
      await row('copies').click({ button: 'right' });
      await chooseFromMenu(page, command);
    };
    for (const name of ['table', '[17]']) await row(name).locator('.monaco-tl-twistie').click();
    await row('copies').waitFor();
    assert.equal(await page.locator('.glyph-margin-widgets .codicon-debug-breakpoint').count(), 1);
    await choose('Inspect Memory Layout');
    await treeRow(page, /table\[17\]->copies at 0x\w+\s*23/).waitFor();
    await choose('Why Did This Change?');
    await page.getByRole('button', { name: 'Run Again' }).click();
    const answer = (text) => webviewOf(page).locator('.history h2', { hasText: text }).waitFor({ timeout: 60_000 });
    await answer('table[17]->copies is 23 because jobs.cpp:4');
    await choose('Trace Writer');
    await answer('table[17]->copies is 42 because jobs.cpp:5');
  });
});

it('Decode As… lays a type over a 16 MB buffer, and only the user moves its byte map', () => {
  const launch = {
    configurations: [{ name: 'big', type: 'cppdbg', request: 'launch', program: '${workspaceFolder}/big' }],
  };
  const folder = writeFiles({
    '.vscode/launch.json': JSON.stringify(launch),
    'big.c': [
      '#include <stdlib.h>',
      '#include <unistd.h>',
      'int main(void) { char *big = calloc(16, 1 << 20); struct { char a[2], b; } s = { "", 1 };',
      'big[(16 << 20) - 1] = 0x7a;',
      's.a[big[0] + 2] = 0;',
      'sleep(1), big[(16 << 20) - 1] = 0x7b;',
      'return 0; }',
    ].join('\n'),
  });
  compile(join(folder, 'big.c'), { output: join(folder, 'big') });
  return inVsCode(folder, {}, async (page) => {
    await quickOpen(page, '>Clobberscope: Check Program');
    await treeRow(page, 's.b was overwritten').waitFor({ timeout: 60_000 });
    await quickOpen(page, '>Clobberscope: Decode As');
    await answer(page, 'Expression', 'big');
    await answer(page, 'Decode big as', 'uint32_t');
    await answer(page, 'How many', String(4 << 20));
    await answer(page, 'Byte order');
    await treeRow(page, 'big as uint32_t[4194304]').click({ button: 'right' });
    await chooseFromMenu(page, 'Show Byte Map');
    const map = webviewOf(page);
    const lastByte = (value) => map.locator(`#byte-${(16 << 20) - 1}`, { hasText: value });
    const firstByte = (offset) => map.locator(`.line:first-child #byte-${offset}`);
    // A map that bounces shows the right bytes for a moment, so each position is looked at twice.
    const restsOn = async (byte) => {
      await byte.waitFor();
      // A round trip to the extension, which any bounce would have come before.
      await map.locator('#filter').fill('no such name');
      await map.locator('#rows .row').first().waitFor({ state: 'detached' });
      await map.locator('#filter').fill('');
      await map.locator('#rows .row').first().waitFor();
      assert.equal(await byte.count(), 1);
    };
    await map.locator('#subtitle', { hasText: '16,777,216 bytes' }).waitFor();
    await restsOn(map.locator('#byte-0.selected'));
    await map.locator('#map').evaluate((element) => (element.scrollTop = element.scrollHeight));
    await restsOn(lastByte('7a'));
    assert.ok((await map.locator('.byte').count()) < 600);

    await page.setViewportSize({ width: 1400, height: 1000 });
    await restsOn(lastByte('7a'));
    await quickOpen(page, '>Debug: Step Over');
    await restsOn(lastByte('7b'));

    await map.locator('#map').press('Home');
    await restsOn(firstByte(0));
    await map.locator('#map').hover();
    await page.mouse.wheel(0, 4 * 56);
    await restsOn(firstByte(32));
    await page.setViewportSize({ width: 2400, height: 1000 });
    await restsOn(firstByte(47));
    assert.equal(await firstByte(32).count(), 1);
  });
});

const loose = writeFiles({
  'used-length.c': readFileSync(join(ROOT, 'examples/used-length.c')),
  '.lldbinit': 'command alias rc bt\n',
});

it('F5 on a lone C file builds and checks it', () => {
  return inVsCode(loose, {}, async (page) => {
    await quickOpen(page, 'used-length.c');
    await page.locator('.view-line', { hasText: 'get_bytes' }).first().waitFor();
    await page.keyboard.press('F5');
    await treeRow(page, 'maxLength was overwritten: 64 → 0').waitFor({ timeout: 60_000 });
  });
});

it('New Debugger Alias previews the call, and asks before it replaces an alias', () => {
  return inVsCode(loose, {}, async (page) => {
    await quickOpen(page, '.lldbinit');
    await page.locator('.view-line', { hasText: 'alias' }).waitFor();
    await quickOpen(page, '>Clobberscope: New Debugger Alias');
    await answer(page, 'New LLDB alias', 'retain count');
    await page.locator('.quick-input-message', { hasText: 'print (int)[myObject retainCount]' }).waitFor();
    await answer(page, 'Name of the alias');
    await answer(page, 'Add it to', 'Workspace');
    await page.getByRole('button', { name: 'Replace' }).click();
    await page.locator('.view-line', { hasText: 'retainCount' }).waitFor();
    assert.equal(readFileSync(join(loose, '.lldbinit'), 'utf8'), 'command alias rc bt\n');
  });
});

it('an untrusted workspace is linted, and nothing of it is loaded', () => {
  const folder = scratch();
  writeFileSync(join(folder, '.gdbinit'), 'set pagination off # note\n');
  return inVsCode(
    folder,
    { trusted: false, settings: { 'security.workspace.trust.startupPrompt': 'never' } },
    async (page) => {
      await page.locator('.statusbar-item', { hasText: 'Restricted Mode' }).waitFor();
      await quickOpen(page, '.gdbinit');
      await page.locator('.squiggly-error').first().waitFor();
      await quickOpen(page, '>Clobberscope: Load into Debug Session');
      await page.locator('.notification-list-item', { hasText: 'only in a trusted workspace' }).waitFor();
      await quickOpen(page, '>Clobberscope: Scan Program');
      await page.locator('.notification-list-item', { hasText: 'starts a debugger or a compiler only in' }).waitFor();
    },
  );
});
