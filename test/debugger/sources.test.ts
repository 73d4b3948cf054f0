// Finding a program's source files and their code, whatever they are called and under every debugger.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { assertCaught, loadCase } from '../support/cases';
import { Debuggee } from '../support/debuggee';
import {
  check,
  clobberscope,
  compile,
  compileText,
  DEBUGGERS,
  EVERY_DEBUGGER,
  GDBS,
  scan,
  tool,
  why,
  writeFiles,
} from '../support/toolchain';

const usedLength = loadCase('bugs', 'used-length.c');
const overrun = (name) => `void ${name}(void) {\nshort small;\n*(long *)&small = 0;\n}\n`;
const placesOf = ({ findings }) => findings.map(({ file, line }) => `${realpathSync(file)}:${line}`).sort();

for (const [name, flags] of EVERY_DEBUGGER) {
  describe(`source files under ${name}`, () => {
    it('checks, scans and explains a file with commas, quotes and brackets in its path', async () => {
      const path = `work, old/1) a:b, /say "x/it's (new, é.c`;
      const source = join(writeFiles({ [path]: readFileSync(usedLength.source, 'utf8') }), path);
      const program = compile(source);
      const env = { ...process.env, LC_ALL: 'C' };
      assertCaught((await check(program, flags, [], { env })).findings, { ...usedLength, source });
      assert.deepEqual(placesOf(await scan(program, flags)), [`${source}:${usedLength.line}`]);
      const answer = await why(program, [...flags, '--at', `${source}:31`, 'maxLength']);
      assert.deepEqual([answer.writes?.[0].file, answer.writes?.[0].verdict], [source, 'stray'], answer.stderr);
    });

    it('explains a file with just an apostrophe in its path', async () => {
      const path = "Ann's/length.c";
      const source = join(writeFiles({ [path]: readFileSync(usedLength.source, 'utf8') }), path);
      const answer = await why(compile(source), [...flags, '--at', 'length.c:31', 'maxLength']);
      assert.equal(answer.writes?.[0].verdict, 'stray', answer.stderr);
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

const FORTIFIED = `#include <stdio.h>
#include <string.h>
int gain; char text[16];
__attribute__((noinline)) void bump(int by) { gain += by; }
__attribute__((noinline)) void last(void) {
  printf("last %d\\n", gain);
}
int main(int count, char **words) {
  bump(1);
  printf("first %d\\n", gain);
  bump(10);
  memcpy(text, words[0], count);
  bump(100);
  last();
  bump(1000);
  return text[0] == 0; }`;

const HOST = `#include <dlfcn.h>
#include <unistd.h>
int main(void) { chdir(PLUGINS); ((void (*)(void))dlsym(dlopen("./p.so", RTLD_NOW), "run"))(); }`;
const PLUGIN = 'struct { int first, second; } pair;\nvoid run(void) {\n*(long *)&pair.first = -1;\nreturn; }';

/** The folder `other` has another library of the same name. */
function hostOfPlugin(isAbsolute = false) {
  const folder = writeFiles({ 'host.c': HOST, 'plugins/p.c': PLUGIN, 'other.c': '\n\n\nvoid run(void) {}' });
  for (const [source, output] of [
    ['plugins/p.c', 'plugins/p.so'],
    ['other.c', 'other/p.so'],
  ])
    compile(join(folder, source), { flags: ['-shared', '-fPIC'], output: join(folder, output) });
  return {
    folder,
    program: compile(join(folder, 'host.c'), { flags: [`-DPLUGINS="${join(isAbsolute ? folder : '', 'plugins')}"`] }),
  };
}

for (const [name, flags] of EVERY_DEBUGGER) {
  it(`stops just before a line whose code is a fortified function's under ${name}`, async () => {
    const { program } = compileText(FORTIFIED, { flags: ['-O2', '-D_FORTIFY_SOURCE=2'] });
    const ask = (line) => why(program, [...flags, '--at', `program.c:${line}`, 'gain']);
    for (const [line, value] of [
      [10, '1'],
      [12, '11'],
      [6, '111'],
    ]) {
      const answer = await ask(line);
      assert.equal(answer.subject?.value, value, `line ${line}: ${answer.stderr}`);
    }
    assert.match((await ask(2)).stderr, /program\.c:2 has no code/);
  });

  it(`follows a plugin that is loaded by a relative path under ${name}`, async () => {
    const { folder, program } = hostOfPlugin();
    const { findings } = await check(program, [...flags, '--cwd', folder], [], { cwd: join(folder, 'other') });
    assert.deepEqual(placesOf({ findings }), [join(realpathSync(folder), 'plugins/p.c:3')]);
    const { writes, stderr } = await why(program, [...flags, '--cwd', folder, '--at', 'p.c:4', 'pair.second']);
    assert.deepEqual([writes?.[0].line, writes?.[0].verdict], [3, 'stray'], stderr);
  });
}

for (const name of DEBUGGERS) {
  it(`says when the user's own ${name} has not found a plugin`, () => {
    const { program } = hostOfPlugin(true);
    return Debuggee.with(name, program, {}, (debuggee) =>
      debuggee.withRunControl(async (runControl) => {
        const events = [];
        await runControl.control.observe(0);
        while ((await runControl.resume()) !== 'ended') events.push(...(await runControl.control.events()));
        assert.ok(events.includes('unread-library'), events.join());
      }),
    );
  });
}

it('does not call a function unused when #line puts its code in another file', async () => {
  const { program } = compileText(
    `int main(void) { return 0; }\nstatic inline ${overrun('unused')}#line 1 "elsewhere.y"\n${overrun('whole')}` +
      'void generated(int *out) {\nif (sizeof(long) > 2)\n*out = 0; }',
  );
  const { stdout } = await clobberscope(['scan', program]);
  assert.match(stdout, /^1 finding in/m);
  assert.match(stdout, /could not be matched with the source of generated\b/);
  assert.match(stdout, /no code for .*: unused\.$/m);
});
