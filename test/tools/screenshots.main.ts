// Takes the pictures in docs/images from real VS Code, in its default layout at 1440×900.
// With arguments (FOLDER [THEME] [WIDTHxHEIGHT]), it writes every picture to that folder instead.
import { cpSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../support/toolchain';
import { askWhyInExample, quickOpen, startVsCode, treeRow, webviewOf } from '../support/vscode';

const THEMES = { dark: 'Default Dark Modern', light: 'Default Light Modern', contrast: 'Default High Contrast' };
const PUBLISHED = ['why', 'finding', 'byte-map', 'compare-abis'];

async function capture(theme, [width, height], save) {
  const folder = join(tmpdir(), 'examples');
  rmSync(folder, { recursive: true, force: true });
  cpSync(join(ROOT, 'examples'), folder, { recursive: true });
  const vscode = await startVsCode({
    settings: { 'workbench.colorTheme': THEMES[theme] },
    viewport: { width, height },
  });
  const { page } = vscode;
  const shoot = async (name) => {
    await page.mouse.move(width / 2, height - 8);
    // Lets fades and hovers finish.
    await page.waitForTimeout(1000);
    await save(page, name);
  };
  const clear = async () => {
    await quickOpen(page, '>Debug: Stop');
    await quickOpen(page, '>View: Close All Editors');
  };
  try {
    await vscode.open(folder);
    await askWhyInExample(page);
    await shoot('why');
    await webviewOf(page).getByRole('button', { name: 'Close the history' }).click();
    await clear();

    await quickOpen(page, 'used-length.c');
    await quickOpen(page, 'debug Catch the bug', 'Catch the bug');
    await treeRow(page, 'maxLength was overwritten').waitFor({ timeout: 60_000 });
    await shoot('first-sight');
    await page.locator('.codelens-decoration a', { hasText: 'Bytes' }).first().click();
    await webviewOf(page).locator('.byte.changed').first().waitFor();
    await shoot('finding');
    await clear();

    await quickOpen(page, 'layouts.c:27', 'layouts.c');
    await page.locator('.statusbar-item', { hasText: 'Ln 27' }).waitFor();
    await quickOpen(page, '>Debug: Toggle Breakpoint');
    await quickOpen(page, 'debug Look at layouts', 'Look at layouts');
    await page.locator('.debug-top-stack-frame-line').first().waitFor({ timeout: 60_000 });
    await quickOpen(page, '>Debug: Continue');
    await quickOpen(page, '>Clobberscope: Show Byte Map');
    await webviewOf(page).locator('#rows .row', { hasText: 'job' }).first().click();
    await webviewOf(page).locator('.byte.hole').first().waitFor();
    await shoot('byte-map');
    await clear();

    await quickOpen(page, 'message.layout:12:10', 'message.layout');
    await page.locator('.statusbar-item', { hasText: 'Ln 12' }).waitFor();
    await quickOpen(page, '>Clobberscope: Compare ABIs');
    await webviewOf(page).locator('table').waitFor();
    await shoot('compare-abis');
  } catch (error) {
    await page.screenshot({ path: join(tmpdir(), 'screenshot-failure.png') });
    throw error;
  } finally {
    await vscode.close();
  }
}

const [folder, theme = 'dark', size = '1440x900'] = process.argv.slice(2);
void capture(theme, size.split('x').map(Number), (page, name) =>
  folder
    ? page.screenshot({ path: join(folder, `${name}-${theme}.png`) })
    : PUBLISHED.includes(name) && page.screenshot({ path: join(ROOT, `docs/images/${name}.png`) }),
);
