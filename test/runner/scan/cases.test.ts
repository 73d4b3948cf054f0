import assert from 'node:assert/strict';
import { chmodSync, readFileSync, utimesSync } from 'node:fs';
import { it } from 'node:test';
import { casesIn, loadCase, summarise } from '../../support/cases';
import { assertFails } from '../../support/commands';
import { matrix } from '../../support/matrix';
import { compileText, DEBUGGERS, scan } from '../../support/toolchain';

const WAYS = [
  ['gcc', 'gdb', '-O0'],
  ['clang', 'lldb', '-O2'],
  ['gcc', 'gdb', '-O2'],
  ['clang', 'lldb', '-O0'],
  ['gcc', 'lldb', '-O2'],
  ['clang', 'gdb', '-O2'],
];

for (const [bug, [compiler, name, level]] of matrix(
  casesIn('bugs').filter(({ facts }) => facts.scan),
  WAYS,
)) {
  // The optimiser leaves no trace of a type that only `sizeof` names.
  if (bug.facts.scan === '-O0' && level !== '-O0') {
    it(`scan proves nothing in ${bug.name} safe, built by ${compiler} ${level}, under ${name}`, async () => {
      const { findings, coverage } = await scan(bug.build(compiler, [level]), ['--debugger', name]);
      assert.deepEqual([findings, coverage.provedSafe, coverage.needsRun > 0], [[], 0, true]);
    });
    continue;
  }
  it(`scan names ${bug.name} and not its twin, built by ${compiler} ${level}, under ${name}`, async () => {
    const { findings, code, stderr } = await scan(bug.build(compiler, [level]), ['--debugger', name]);
    assert.deepEqual(
      findings?.map(({ file, line, target, evidence }) => [file, line, target.name, evidence]),
      [[bug.source, bug.line, bug.facts.target, 'predicted']],
      stderr,
    );
    const twin = await scan(bug.build(compiler, [level, '-DFIXED']), ['--debugger', name]);
    assert.deepEqual([code, twin.code, summarise(twin.findings)], [1, 0, []]);
  });
}

// clang drops the call's row inside a loop, leaves only an inlined copy of the callee, and emits no method.
for (const [file, name] of [
  ['used-length.c', 'gdb'],
  ['wide-element.c', 'lldb'],
  ['member-through-this.cpp', 'gdb'],
]) {
  it(`scan names ${file} in what clang -O2 leaves of it, under ${name}`, async () => {
    const bug = loadCase('bugs', file);
    const { findings } = await scan(bug.build('clang', ['-O2']), ['--debugger', name]);
    assert.deepEqual(
      findings.map(({ line }) => line),
      [bug.line],
    );
  });
}

for (const [each, [compiler, name, level]] of matrix(casesIn('clean'), WAYS)) {
  it(`scan is quiet on ${each.name}, built by ${compiler} ${level}, under ${name}`, async () => {
    const { findings, code, unchecked } = await scan(each.build(compiler, [level]), ['--debugger', name]);
    assert.deepEqual([summarise(findings), code], [[], 0]);
    assert.doesNotMatch(unchecked.join(), /could not be scanned/);
  });
}

const GUARDED = `#include <string.h>
static void get(int wide, void *out) {
  if (!out) return;
  switch (wide) {
  case 0:
    *(int *)out = 0;
    break;
  case 1:
    *(long *)out = 0;
  } }
static void fill(void *out, unsigned long size) {
  if (size > 4) return;
  memset(out, 0, size); }
int main(int count, char **words) { int n, a[4];
  get(0, &n);
  get(count, &n);
  fill(&n, 8);
  if (sizeof n == sizeof(long))
    *(long *)&n = 0;
  { long n; get(1, &n); }
  if (count > 99)
    get(1, &n);
  if (count > 99)
    a[4] = 0;
}`;

for (const name of DEBUGGERS) {
  it(`scan under ${name} reports branches that no run takes, and none that cannot be taken`, async () => {
    const { findings } = await scan(compileText(GUARDED).program, ['--debugger', name]);
    assert.deepEqual(
      findings.map(({ line }) => line),
      [22, 24],
    );
  });
}

it('scan follows a loop with constant bounds to its last round', async () => {
  const { program } = compileText(`struct table { int slots[4], used; };
void clear(struct table *table, int n) {
  for (int i = 0; i <= 4; i++) {
    if (n) table->used++;
    table->slots[i] = 0; }
  for (int i = 0; i < 4; i++)
    table->slots[i] = 0;
  for (int i = 0; i < 9; i++)
    table->slots[i % 4] = 0;
  for (int i = 0; i < 9; i++) {
    if (i == n) break;
    table->slots[i] = 0; }
  for (int i = 0; i < 9; i++)
    if (i < n)
      table->slots[i] = 0;
  for (int i = 0; i < 9; i++) {
    table->slots[i] = 0;
    i += n; }
  for (n = 0; n < 6; n++) table->slots[n] = 0;
}
int main(void) { return 0; }`);
  assert.deepEqual(
    (await scan(program)).findings.map(({ line, written }) => [line, written]),
    [
      [5, 20],
      [19, 24],
    ],
  );
});

it('scan reads a method that was never compiled, unless an #if may have left it out', async () => {
  const methods = 'void a() {\n*(long *)&n = 0; }\n#ifdef WIDE\nint other;\n\nvoid b() {\n*(long *)&n = 0; }\n#endif';
  const { program } = compileText(`struct S { int n, m;\n${methods}\n};\nint main() { S s = {}; return s.m; }`, {
    name: 'program.cpp',
  });
  assert.deepEqual(
    (await scan(program)).findings.map(({ line }) => line),
    [3],
  );
});

it('scan reads a function that another build would rename', async () => {
  const { program } = compileText(
    '#ifdef PREFIXED\n#define fill my_fill\n#endif\nvoid fill(void) { int n;\n*(long *)&n = 0; }\nint main(void) { return 0; }',
  );
  assert.deepEqual(
    (await scan(program)).findings.map(({ line }) => line),
    [5],
  );
});

it('scan reads a binary for another CPU, which need not be executable', async () => {
  const bug = loadCase('bugs', 'used-length.c');
  const { program } = compileText(readFileSync(bug.source, 'utf8'), { compiler: 'aarch64-linux-gnu-gcc' });
  chmodSync(program, 0o644);
  assert.deepEqual(
    (await scan(program, ['--debugger', 'lldb'])).findings.map(({ line }) => line),
    [bug.line],
  );
});

it('scan does not call clean what it could not read', async () => {
  const { program, source } = compileText(GUARDED);
  utimesSync(source, new Date(), new Date(Date.now() + 60_000));
  const { complete, findings, unchecked, code } = await scan(program, ['--require-complete']);
  assert.deepEqual([complete, findings, code], [false, [], 2]);
  assert.match(unchecked[0], /changed after the program was built, so it was not scanned/);
  await assertFails(['scan', compileText(GUARDED, { flags: ['-g0'] }).program], /no debug info/);
  await assertFails(['scan'], /clobberscope scan BINARY/);
});

const PAIR =
  '#include <stdlib.h>\nstruct pair { int n, m; };\nvoid get(long *out) { *out = 1; }\nstruct pair *find(void) { return 0; }';

it('scan judges a member behind a local pointer, wherever the pointer came from', async () => {
  const uses = ['p = malloc(sizeof *p);', 'p = find();', 'for (p = first; p < last; p++)'].map(
    (source, index) =>
      `void use${index}(struct pair *first, struct pair *last) { struct pair *p;\n${source}\nget((long *)&p->n); }`,
  );
  const { program } = compileText([PAIR, ...uses, 'int main(void) { return 0; }'].join('\n'));
  assert.deepEqual(
    (await scan(program)).findings.map(({ line, target }) => [line, target.name]),
    [7, 10, 13].map((line) => [line, 'p->n']),
  );
});

for (const name of DEBUGGERS) {
  it(`scan under ${name} reads functions that gcc -O2 has merged, and that the debug info gives no code`, async () => {
    const parser = (fn, conversion) =>
      `int ${fn}(const char *text) { short value;\nif (!text) return 0;\nsscanf(text, "${conversion}", &value);\nreturn value; }`;
    const parsers = [parser('vendor', '%x'), parser('product', '%x'), parser('port', '%hx'), parser('slot', '%hx')];
    const { program } = compileText(['#include <stdio.h>', ...parsers, 'int main(void) { return 0; }'].join('\n'), {
      flags: ['-O2'],
    });
    const { findings, unchecked } = await scan(program, ['--debugger', name]);
    assert.deepEqual(
      [
        findings.map(({ line, target, written }) => [line, target.size, written]),
        unchecked.filter((it) => /no code/.test(it)),
      ],
      [
        [
          [4, 2, 4],
          [8, 2, 4],
        ],
        [],
      ],
    );
  });
}
