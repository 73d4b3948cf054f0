import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { clobberscope, scratch, writeFiles } from '../support/toolchain';

const env = { ...process.env, XDG_CACHE_HOME: scratch() };

async function lint(name, lines) {
  const { stdout } = await clobberscope(
    ['lint', '--format', 'json', join(writeFiles({ [name]: lines.join('\n'), 'tools.py': '' }), name)],
    { env },
  );
  return JSON.parse(stdout).problems.map(({ line, code, fix }) => [lines[line - 1], code, fix]);
}

const MISTAKES = {
  '.gdbinit': [
    ['sett pagination off', 'unknown-command', 'set pagination off'],
    ['set paginaton off', 'unknown-command', 'set pagination off'],
    ['set print prety on', 'unknown-command', 'set print pretty on'],
    ['set disassembly-flavor intell', 'unknown-value', 'set disassembly-flavor intel'],
    ['set logging on', 'deprecated', 'set logging enabled on'],
    ['set auto-load safe-path /', 'unsafe-auto-load', undefined],
    ['python print "x"', 'python-2', 'python print("x")'],
  ],
  '.lldbinit': [
    ['command alias px p/x', 'format-in-alias', undefined],
    ['comand alias a bt', 'unknown-command', 'command alias a bt'],
    [
      'settings set target.x86-disasembly-flavor intel',
      'unknown-command',
      'settings set target.x86-disassembly-flavor intel',
    ],
    ['settings set auto-confirm ture', 'unknown-value', 'settings set auto-confirm true'],
    ['command script import tools.py', 'relative-import', 'command script import -c tools.py'],
  ],
};

const CORRECT = {
  '.gdbinit': [
    'set pag off',
    'set var lenght = 1',
    'set widht = 2',
    'i b',
    'set confirm 0',
    'define prnt',
    'end',
    'prnt',
    'source tools.py',
    'breaks',
  ],
  '.lldbinit': [
    'br s -n main',
    'command alias comand bt',
    'comand',
    'settings set auto-confirm 1',
    'command script import -c tools.py',
    'frames',
  ],
};

for (const [name, mistakes] of Object.entries(MISTAKES)) {
  it(`flags typos and old habits in ${name}, by what the installed debugger knows`, async () => {
    assert.deepEqual(
      await lint(
        name,
        mistakes.map(([line]) => line),
      ),
      mistakes,
    );
    assert.deepEqual(await lint(name, CORRECT[name]), []);
  });
}
