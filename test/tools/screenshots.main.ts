// Takes the pictures in docs/images from real VS Code. With a folder as its argument, it writes every theme's there.
import { cpSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../support/toolchain';
import { quickOpen, startVsCode, treeRow, webviewOf } from '../support/vscode';

const THEMES = { dark: 'Default Dark Modern', light: 'Default Light Modern', contrast: 'Default High Contrast' };

async function widenSideBar(page, width) {
  const box = await page.locator('.part.sidebar').boundingBox();
  await page.mouse.move(box.x + box.width, 400);
  await page.mouse.down();
  await page.mouse.move(box.x + width, 400, { steps: 5 });
  await page.mouse.up();
}

async function capture(theme, save) {
  const folder = join(tmpdir(), 'examples');
  rmSync(folder, { recursive: true, force: true });
  cpSync(join(ROOT, 'examples'), folder, { recursive: true });
  const settings = {
    'workbench.colorTheme': THEMES[theme],
    'debug.toolBarLocation': 'commandCenter',
    'breadcrumbs.enabled': false,
    'editor.stickyScroll.enabled': false,
  };
  const vscode = await startVsCode({ settings, viewport: { width: 1520, height: 680 } });
  const { page } = vscode;
  const shoot = async (name) => {
    await page.mouse.move(700, 670);
    await page.waitForTimeout(1200);
    await save(page, name);
  };
  try {
    await vscode.open(folder);
    await quickOpen(page, 'used-length.c');
    await page.waitForTimeout(2000);
    await page.keyboard.press('F5');
    await treeRow(page, 'maxLength was overwritten').waitFor({ timeout: 60_000 });
    await shoot('first-sight');
    await widenSideBar(page, 540);
    for (const pane of ['Variables', 'Watch', 'Call Stack', 'Breakpoints'])
      await page
        .locator(`.pane-header[aria-expanded=true]`, { hasText: pane })
        .click({ timeout: 1000, position: { x: 40, y: 10 } })
        .catch(() => undefined);
    await shoot('finding');
    await quickOpen(page, '>Clobberscope: Show Byte Map');
    await webviewOf(page).locator('.byte.changed').first().waitFor();
    await quickOpen(page, '>View: Toggle Maximize Editor Group');
    await shoot('overflow');
    await quickOpen(page, '>View: Close Editor');
    await quickOpen(page, '>Debug: Stop');

    await quickOpen(page, 'layouts.c:27', 'layouts.c');
    await page.waitForTimeout(500);
    await quickOpen(page, '>Debug: Toggle Breakpoint');
    await quickOpen(page, 'debug Look at layouts', 'Look at layouts');
    await treeRow(page, 'not yet').waitFor({ timeout: 60_000 });
    await quickOpen(page, '>Debug: Continue');
    await treeRow(page, 'value 3').waitFor();
    await treeRow(page, 'job').click();
    await quickOpen(page, '>View: Close All Editors');
    await quickOpen(page, '>Clobberscope: Show Byte Map');
    await webviewOf(page).locator('.byte.hole').first().waitFor();
    await shoot('byte-map');
    await quickOpen(page, '>Debug: Stop');
    await quickOpen(page, '>View: Close All Editors');

    await quickOpen(page, 'message.layout:12:10', 'message.layout');
    await page.waitForTimeout(1000);
    await quickOpen(page, '>Show or Focus Hover');
    await shoot('descriptor');
    await quickOpen(page, '>View: Toggle Primary Side Bar Visibility');
    await quickOpen(page, '>Clobberscope: Compare ABIs');
    await webviewOf(page).locator('table').waitFor();
    await shoot('compare-abis');
    await quickOpen(page, 'aliases.lldbinit:2:20', 'aliases.lldbinit');
    await page.waitForTimeout(1500);
    await quickOpen(page, '>Show or Focus Hover');
    await shoot('init-file');
  } catch (error) {
    await page.screenshot({ path: join(tmpdir(), 'screenshot-failure.png') });
    throw error;
  } finally {
    await vscode.close();
  }
}

async function main([folder, ...themes]) {
  const published = ['finding', 'byte-map', 'compare-abis'];
  if (!folder)
    return capture(
      'dark',
      (page, name) => published.includes(name) && page.screenshot({ path: join(ROOT, `docs/images/${name}.png`) }),
    );
  for (const theme of themes.length > 0 ? themes : Object.keys(THEMES))
    await capture(theme, (page, name) => page.screenshot({ path: join(folder, `${name}-${theme}.png`) }));
}

void main(process.argv.slice(2));
