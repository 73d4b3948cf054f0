// Bundles the product into dist/. With --tests, also bundles the tests and benchmarks into out/.
// With --rule-tests, bundles only test/rules.
import { chmodSync, copyFileSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { writeNotices } from './notices.mjs';

const GRAMMARS = ['web-tree-sitter', 'tree-sitter-c', 'tree-sitter-cpp', 'tree-sitter-objc'];
const forNode = {
  bundle: true,
  platform: 'node',
  target: 'node18',
  // The ES build of web-tree-sitter needs import.meta, and the UMD build of jsonc-parser hides its imports.
  alias: { 'web-tree-sitter': './node_modules/web-tree-sitter/web-tree-sitter.cjs' },
  mainFields: ['module', 'main'],
  loader: { '.py': 'text', '.layout': 'text' },
  // cdt-gdb-adapter loads its native parts only for serial ports and separate consoles.
  external: ['vscode', 'serialport', '*.node'],
  logLevel: 'error',
  metafile: true,
};

function prepare(folder) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const name of GRAMMARS) copyFileSync(join('node_modules', name, `${name}.wasm`), join(folder, `${name}.wasm`));
}

async function buildProduct() {
  prepare('dist');
  const product = { ...forNode, outdir: 'dist', minifySyntax: true, minifyWhitespace: true };
  const editorEntries = { extension: 'src/editor/extension.ts', engine: 'src/editor/engine.ts' };
  const results = await Promise.all([
    build({ ...product, entryPoints: { cli: 'src/cli/main.ts' }, banner: { js: '#!/usr/bin/env node' } }),
    build({ ...product, entryPoints: { 'gdb-adapter': 'src/debugger/adapter/gdb-adapter.ts' } }),
    build({ ...product, entryPoints: editorEntries }),
    build({
      ...product,
      platform: 'browser',
      target: 'es2022',
      entryPoints: { panel: 'src/editor/webview/panel.ts' },
    }),
  ]);
  chmodSync('dist/cli.js', 0o755);
  writeNotices([
    ...results.flatMap(({ metafile }) => Object.keys(metafile.inputs)),
    ...GRAMMARS.map((name) => `node_modules/${name}/`),
  ]);
}

/** Tests in different folders share names. */
const bundleName = (file) => (file.endsWith('.test.ts') ? file.replaceAll(/[\\/]/g, '.') : basename(file)).slice(0, -3);

async function buildTests(folder) {
  prepare('out');
  const files = readdirSync('test', { recursive: true });
  const sources = files.filter((file) => file.startsWith(folder) && /\.(test|main)\.ts$/.test(file));
  const entryPoints = Object.fromEntries(sources.map((file) => [bundleName(file), join('test', file)]));
  const external = [...forNode.external, 'playwright-core', '@vscode/test-electron', 'vscode-oniguruma'];
  await build({ ...forNode, external, entryPoints, outdir: 'out', sourcemap: 'inline' });
}

if (process.argv.includes('--rule-tests')) await buildTests('rules');
else await buildProduct();
if (process.argv.includes('--tests')) {
  await buildTests('');
  copyFileSync('dist/gdb-adapter.js', 'out/gdb-adapter.js');
}
