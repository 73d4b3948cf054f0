import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, it } from 'node:test';
import manifest from '../package.json';
import { FINDING_KINDS } from '../src/checks/finding';
import { assertCaught, loadCase } from './support/cases';
import { generatedFiles } from './support/generated';
import { ROOT, run, scratch, tool } from './support/toolchain';
import { VSIX } from './support/vscode';

const text = (command, args, cwd = ROOT) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
const projectFiles = () =>
  text('git', ['ls-files', '-co', '--exclude-standard'])
    .trim()
    .split('\n')
    .filter((file) => existsSync(join(ROOT, file)));

/** A git repository of the project as it stands, since packing in place would rebuild dist under the other tests. */
function checkout() {
  const folder = scratch();
  for (const file of projectFiles()) cpSync(join(ROOT, file), join(folder, file));
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'test'],
  ])
    text('git', args, folder);
  return folder;
}

async function assertInstalledCommandWorks(spec) {
  const home = scratch();
  text('npm', ['install', '--global', '--prefix', home, spec], home);
  const bug = loadCase('bugs', 'used-length.c');
  for (const name of ['gdb', 'lldb']) {
    const { code, stdout } = await run(
      join(home, 'bin/clobberscope'),
      ['check', '--debugger', name, '--format', 'json', '--', bug.build()],
      { cwd: home },
    );
    assertCaught(JSON.parse(stdout).findings, bug);
    assert.equal(code, 1);
  }
}

describe('packages', () => {
  it('the VSIX is small, has its notices, and holds no tests or sources', () => {
    const files = text(tool('unzip'), ['-Z1', VSIX]).trim().split('\n');
    assert.ok(statSync(VSIX).size < 5_000_000);
    assert.deepEqual(
      files.filter((file) => /\/(test|src|node_modules|scripts)\/|\.(ts|map)$/.test(file)),
      [],
    );
    const notices = text(tool('unzip'), ['-p', VSIX, 'extension/dist/THIRD-PARTY-NOTICES.txt']);
    for (const name of [
      'cdt-gdb-adapter',
      'web-tree-sitter',
      'tree-sitter-objc',
      '@vscode/debugadapter',
      'jsonc-parser',
      'zod',
    ])
      assert.match(notices, new RegExp(`^${name} \\d`, 'm'));
    for (const [, path] of JSON.stringify({ ...manifest, vsce: undefined }).matchAll(
      /"(?:\.\/)?((?:media|syntaxes|snippets|docs)\/[^"]+)"/g,
    ))
      assert.ok(files.includes(`extension/${path}`), path);
  });

  it('the command line installs from npm pack', () => {
    const folder = checkout();
    text('ln', ['-s', join(ROOT, 'node_modules'), folder]);
    text('npm', ['pack'], folder);
    return assertInstalledCommandWorks(
      join(
        folder,
        readdirSync(folder).find((file) => file.endsWith('.tgz')),
      ),
    );
  });

  it('the command line installs globally from a git URL', () =>
    assertInstalledCommandWorks(`git+file://${checkout()}`));
});

describe('the project', () => {
  it('has generated files that are up to date (npm run generate)', () => {
    for (const [path, expected] of generatedFiles()) assert.equal(readFileSync(path, 'utf8'), expected, path);
  });

  it('offers every kind of finding in its settings', () => {
    assert.deepEqual(
      [...manifest.contributes.configuration.properties['clobberscope.disabledFindings'].items.enum].sort(),
      [...FINDING_KINDS].sort(),
    );
  });

  it('has no broken link in its docs, and no registry address in its lock file', () => {
    for (const file of projectFiles().filter((name) => name.endsWith('.md'))) {
      for (const [, target] of readFileSync(join(ROOT, file), 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g))
        assert.ok(existsSync(join(ROOT, dirname(file), target)), `${file}: ${target}`);
    }
    assert.doesNotMatch(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'), /"resolved"/);
  });
});
