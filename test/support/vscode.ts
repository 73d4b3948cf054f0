import { execFileSync, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { OFFLINE_ENVIRONMENT, QUIET_FLAGS, serverArguments } from '../../scripts/code-server.mjs';
import { escapeRegExp } from '../../src/common/text';
import { ROOT, scratch, tool, writeFiles } from './toolchain';
import { ALL, SPARING } from './matrix';

export const VSIX = join(ROOT, 'clobberscope.vsix');
const QUIET_SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'editor.minimap.enabled': false,
  'editor.cursorBlinking': 'solid',
  'workbench.reduceMotion': 'on',
  'git.enabled': false,
  'chat.commandCenter.enabled': false,
  'extensions.ignoreRecommendations': true,
  'files.autoSave': 'off',
  'telemetry.telemetryLevel': 'off',
};

/** Nobody looks at the window that hosts the suite, and redrawing these at every stop is much of its cost. */
const UNSEEN_SETTINGS = {
  'breadcrumbs.enabled': false,
  'debug.inlineValues': 'off',
  'debug.internalConsoleOptions': 'neverOpen',
  'debug.showInStatusBar': 'never',
  'debug.toolBarLocation': 'hidden',
  'editor.lightbulb.enabled': 'off',
  'editor.occurrencesHighlight': 'off',
  'editor.stickyScroll.enabled': false,
  'window.commandCenter': false,
  'window.customTitleBarVisibility': 'never',
  'window.menuBarVisibility': 'hidden',
  'workbench.activityBar.location': 'hidden',
  'workbench.editor.editorActionsLocation': 'hidden',
  'workbench.editor.showTabs': 'none',
  'workbench.layoutControl.enabled': false,
  'workbench.statusBar.visible': false,
  'workbench.tree.enableStickyScroll': false,
};

const BROWSER_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

async function end(child: ChildProcess) {
  const ended = once(child, 'exit');
  process.kill(-child.pid, 'SIGKILL');
  await ended;
}

/** The built-in extensions that show. Each of the other ninety is read again by every window. */
function builtIns() {
  const [all, some] = [join(ROOT, '.tools/code-server/node_modules/code-server/lib/vscode/extensions'), scratch()];
  for (const name of ['cpp', 'objective-c', 'json', 'theme-defaults', 'theme-seti'])
    cpSync(join(all, name), join(some, name), { recursive: true });
  return ALL ? all : some;
}

/** Real VS Code in a clean profile, served on loopback. */
async function serveVsCode({ install = true, trusted = true, settings = {}, env = {} }) {
  const profile = writeFiles({
    'User/settings.json': JSON.stringify({ ...QUIET_SETTINGS, ...settings }),
    'config.yaml': 'auth: none\n',
  });
  const home = writeFiles({ '.gdbinit': SPARING.gdb.join('\n'), '.lldbinit': SPARING.lldb.join('\n') });
  const flags = [...serverArguments(join(ROOT, '.tools'), profile), '--builtin-extensions-dir', builtIns()];
  const options = {
    env: { ...process.env, ...OFFLINE_ENVIRONMENT, HOME: home, NODE_TEST_CONTEXT: undefined, ...env },
  };
  if (install) execFileSync(process.execPath, [...flags, '--install-extension', VSIX], { ...options, stdio: 'pipe' });
  const more = ['--bind-addr', '127.0.0.1:0', ...QUIET_FLAGS, ...(trusted ? ['--disable-workspace-trust'] : [])];
  const server = spawn(process.execPath, [...flags, ...more], { ...options, detached: true });
  server.stderr.resume();
  const host = await new Promise<string>((resolve, reject) => {
    server.stdout.on(
      'data',
      (chunk) =>
        /listening on http:\/\/([\d.:]+)/.test(chunk) && resolve(/listening on http:\/\/([\d.:]+)/.exec(chunk)[1]),
    );
    server.on('exit', () => reject(new Error('code-server ended. Run: npm run setup')));
  });
  return {
    server,
    remote: (path) => `vscode-remote://${host}${path}`,
    urlOf: (folder, payload = []) =>
      `http://${host}/?folder=${encodeURIComponent(folder)}&payload=${encodeURIComponent(JSON.stringify(payload))}`,
  };
}

/** Runs an extension's test module until `work` is done. Nothing drives the browser, which would make it much slower. */
export async function hostTests(options, extension, tests, work: () => Promise<unknown>) {
  const { server, remote, urlOf } = await serveVsCode({ ...options, settings: ALL ? {} : UNSEEN_SETTINGS });
  const url = urlOf(scratch(), [
    ['extensionDevelopmentPath', remote(extension)],
    ['extensionTestsPath', remote(tests)],
  ]);
  const own = ['--headless', '--no-first-run', '--window-size=1000,700', `--user-data-dir=${scratch()}`];
  // Without a debugging port it ends once the page has loaded, and as root it needs its sandbox off.
  const more = ['--remote-debugging-port=0', ...(process.getuid?.() === 0 ? ['--no-sandbox'] : [])];
  const browser = spawn(tool('chromium'), [...BROWSER_FLAGS, ...own, ...more, url], {
    detached: true,
    stdio: 'ignore',
  });
  await work().finally(() => Promise.all([end(browser), end(server)]));
}

/** The same, in a page that a test drives. */
export async function startVsCode({ viewport = { width: 1280, height: 720 }, scale = 1, ...options } = {}) {
  const { server, urlOf } = await serveVsCode(options);
  // Only a profile on disk keeps the editor's compiled code from one page to the next.
  const browser = await chromium.launchPersistentContext(scratch(), {
    executablePath: tool('chromium'),
    args: BROWSER_FLAGS,
    viewport,
    deviceScaleFactor: scale,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const [page] = browser.pages();
  // Without a graphics card, a progress bar costs most of a core.
  await page.addInitScript(() =>
    addEventListener('DOMContentLoaded', () => {
      const still = new CSSStyleSheet();
      still.replaceSync('*, ::before, ::after { animation: none !important; transition: none !important }');
      document.adoptedStyleSheets.push(still);
    }),
  );
  return {
    page,
    async open(folder) {
      await page.goto(urlOf(folder));
      await page.waitForSelector('.monaco-workbench .statusbar', { timeout: 90_000 });
    },
    async close() {
      await browser.close();
      await end(server);
    },
  };
}

/** Types into the quick-open box, as a user would, and picks the entry of that name. */
export async function quickOpen(page, text, expected = text.replace(/^>|:\d+$/g, '')) {
  // The box closes whenever something else takes the focus, as a webview or a new editor does.
  for (let tries = 1; ; tries++) {
    try {
      await page.keyboard.press('F1');
      await page.locator('.quick-input-box input').fill(text, { timeout: 3000 });
      const label = new RegExp(`^${escapeRegExp(expected)}…?$`);
      // An entry is highlighted once the list has been filtered by what was typed.
      const entries = page.locator('.quick-input-list .label-name', {
        hasText: label,
        has: page.locator('.highlight'),
      });
      return await entries.first().click({ timeout: 5000 });
    } catch (error) {
      if (tries === 6) throw error;
      await page.keyboard.press('Escape');
    }
  }
}

export function treeRow(page, text) {
  return page.locator('.pane', { hasText: 'Memory Layout' }).locator('.monaco-list-row', { hasText: text }).first();
}

export function webviewOf(page) {
  return page.frameLocator('iframe.webview >> visible=true').last().frameLocator('#active-frame');
}

/** The README's first steps, in a copy of the examples: pause on the printf, and ask about limits.level. */
export async function askWhyInExample(page) {
  await quickOpen(page, 'mixer.c:21:34', 'mixer.c');
  await page.locator('.statusbar-item', { hasText: 'Ln 21' }).waitFor();
  await quickOpen(page, '>Debug: Toggle Breakpoint');
  await quickOpen(page, 'debug Ask why', 'Ask why');
  await page.locator('.debug-top-stack-frame-line').first().waitFor({ timeout: 60_000 });
  await page.locator('.view-line', { hasText: 'printf(' }).getByText('level').last().click({ button: 'right' });
  await chooseFromMenu(page, 'Why Did This Change?');
  await page.getByRole('button', { name: 'Run Again' }).click();
  await webviewOf(page).locator('.history h2').waitFor({ timeout: 60_000 });
}

/** A menu ignores the mouse just after it opens, but not the keyboard. */
export async function chooseFromMenu(page, name) {
  await page.getByRole('menuitem', { name }).hover();
  await page.locator('.action-item.focused', { hasText: name }).waitFor();
  await page.keyboard.press('Enter');
}
