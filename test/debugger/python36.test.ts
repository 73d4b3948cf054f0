// RHEL 8's debuggers have Python 3.6. Where set-up could not get one, `npm test` reports these tests as left out.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { assertCaught, loadCase } from '../support/cases';
import { check, GDB_PYTHON_36, ROOT, scan, why, writeFiles } from '../support/toolchain';

const missingIn = (...files: string[]) =>
  execFileSync(join(GDB_PYTHON_36, '../env/bin/python'), [join(ROOT, 'test/fixtures/missing-in-python.py'), ...files], {
    encoding: 'utf8',
  })
    .trim()
    .split('\n');

if (existsSync(GDB_PYTHON_36)) {
  it('no probe uses what Python 3.6 lacks', () => {
    const probes = join(ROOT, 'src/debugger/probes');
    assert.deepEqual(
      missingIn(
        ...readdirSync(probes)
          .filter((it) => it.endsWith('.py'))
          .map((it) => join(probes, it)),
      ),
      ['3.6'],
    );
    const newer = writeFiles({ 'a.py': 'import contextlib\nfrom typing import Literal\ncontextlib.nullcontext()' });
    assert.deepEqual(missingIn(join(newer, 'a.py')), ['3.6', 'Literal', 'nullcontext']);
  });

  it('checks, scans and explains under a GDB with Python 3.6', async () => {
    const bug = loadCase('bugs', 'used-length.c');
    // This GDB cannot read a current C library's file. The software watch needs the index of the unwind table.
    const program = bug.build('gcc', ['-static', '-gdwarf-4', '-Wl,--eh-frame-hdr']);
    const flags = ['--debugger-path', GDB_PYTHON_36];
    assertCaught((await check(program, flags)).findings, bug);
    assert.deepEqual(
      (await scan(program, flags)).findings.map(({ line }) => line),
      [bug.line],
    );
    const { findings, stderr } = await why(program, [...flags, '--at', `${bug.name}:${bug.line + 1}`, 'maxLength']);
    assert.deepEqual(
      findings?.map(({ target }) => target.name),
      ['usedLength'],
      stderr,
    );
  });
}
