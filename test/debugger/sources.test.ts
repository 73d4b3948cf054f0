// Finding a program's source files and their code, whatever they are called and under every debugger.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { assertCaught, loadCase } from '../support/cases';
import { Debuggee } from '../support/debuggee';
import { check, compile, EVERY_DEBUGGER, GDBS, scan, tool, why, writeFiles } from '../support/toolchain';

const usedLength = loadCase('bugs', 'used-length.c');
const overrun = (name) => `void ${name}(void) {\nshort small;\n*(long *)&small = 0;\n}\n`;
const placesOf = ({ findings }) => findings.map(({ file, line }) => `${realpathSync(file)}:${line}`).sort();

for (const [name, flags] of EVERY_DEBUGGER) {
  describe(`source files under ${name}`, () => {
    it('checks, scans and explains a file with commas, quotes and brackets in its path', async () => {
      const path = `work, old/1) a:b, /say "x/it's (new, é.c`;
      const source = join(writeFiles({ [path]: readFileSync(usedLength.source, 'utf8') }), path);
      const program = compile(source);
      assertCaught((await check(program, flags)).findings, { ...usedLength, source });
      assert.deepEqual(placesOf(await scan(program, flags)), [`${source}:${usedLength.line}`]);
      const answer = await why(program, [...flags, '--at', `${source}:31`, 'maxLength']);
      assert.deepEqual([answer.writes?.[0].file, answer.writes?.[0].verdict], [source, 'stray'], answer.stderr);
    });

    it('finds the code of every unit: headers, a file built twice, namesakes and links', async () => {
      const files = {
        'twice.c': `\n#ifdef FIRST\n${overrun('first')}#else\n${overrun('second')}#endif\n`,
        'a, b/same.c': `\n${overrun('third')}`,
        'c/same.c': `\n\n${overrun('fourth')}`,
        'body.h': `\nstatic ${overrun('fifth')}`,
        'store/0123.c': `\n${overrun('sixth')}`,
        'main.c': '#include "body.h"\nint main(void) { fifth(); }\n',
      };
      const cwd = realpathSync(writeFiles(files));
      symlinkSync('store/0123.c', join(cwd, 'link.c'));
      const gcc = (...args) => execFileSync(tool('gcc'), ['-g', '-w', ...args], { cwd });
      gcc('-c', '-DFIRST', 'twice.c', '-o', 'first.o');
      gcc('first.o', 'twice.c', 'a, b/same.c', 'c/same.c', 'link.c', 'main.c', '-o', 'program');
      assert.deepEqual(
        placesOf(await scan(join(cwd, 'program'), flags)),
        ['a, b/same.c:4', 'body.h:4', 'c/same.c:5', 'store/0123.c:4', 'twice.c:10', 'twice.c:5'].map((it) =>
          join(cwd, it),
        ),
      );
    });
  });
}

for (const [index, gdb] of GDBS.entries()) {
  it(`reads what commands print behind the adapter of ${EVERY_DEBUGGER[index][0]}`, () => {
    const source = join(writeFiles({ 'é, "x"/a.c': readFileSync(usedLength.source, 'utf8') }), 'é, "x"/a.c');
    const program = compile(source);
    return Debuggee.with('gdb', program, { gdb }, async ({ inspector }) => {
      const { control } = await inspector.backend();
      const outlines = await control.outline(await control.sourceFiles());
      assert.deepEqual(outlines.map(({ name, file }) => [name, file]).sort(), [
        ['get_bytes', source],
        ['main', source],
      ]);
    });
  });
}
