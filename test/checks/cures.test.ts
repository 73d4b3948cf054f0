import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { it } from 'node:test';
import { findingMarkdown } from '../../src/view/finding-text';
import { findingCard } from '../../src/view/cards';
import { findingRows } from '../../src/view/tree';
import { FORMS, mendedSources } from '../support/apply-fix';
import { casesIn, loadCase, summarise } from '../support/cases';
import { ALL } from '../support/matrix';
import { askAboutVictim, questionOf } from '../support/questions';
import { check, clobberscope, compileText, scan, why, writeFiles } from '../support/toolchain';

/** The faulty text alone, with every line where it was. */
function withoutTwin(text: string) {
  const blank = (lines = '') => lines.replace(/[^\n]/g, '');
  return text
    .replace(
      /(#ifdef FIXED\n[^]*?)(?:(#else\n)([^]*?))??#endif/g,
      (_, twin, middle, faulty = '') => blank(twin) + blank(middle) + faulty,
    )
    .replace(/^\/\*.*/, '');
}

const inputOf = ({ facts }) => (facts.stdin ? ['--stdin', join(writeFiles({ input: facts.stdin }), 'input')] : []);

const ASKERS = {
  check: (each, program) => check(program, inputOf(each)),
  scan: (_, program) => scan(program),
  why: (each, program) =>
    each.facts.victim && !each.seen
      ? askAboutVictim(each, program, [])
      : why(program, [...inputOf(each), ...questionOf(each)]),
};

/** Makes each change that the findings offer, and returns their forms. */
async function assertCured(asker: string, each, original = withoutTwin(readFileSync(each.source, 'utf8'))) {
  const ask = (text) => {
    const { source, program } = compileText(text, {
      name: each.name,
      flags: [...(each.flags ?? []), `-I${dirname(each.source)}`],
    });
    return ASKERS[asker]({ ...each, source }, program);
  };
  const { findings, stderr } = await ask(original);
  assert.ok(findings?.length > 0, stderr);
  const mended = findings.flatMap((finding) => mendedSources(original, finding));
  for (const { change, text } of new Map<string, (typeof mended)[0]>(mended.map((one) => [one.change, one])).values()) {
    const after = await ask(text);
    if (asker === 'why' && each.facts.crash) assert.match(after.stderr, /did not crash/, change);
    else assert.deepEqual([summarise(after.findings ?? []), after.code], [[], 0], `${change}: ${after.stderr}`);
  }
  return mended.map(({ form }) => form);
}

/** Between them, these have every form of fix. */
const CHOSEN = [
  ['check', 'bugs/heap-member.c', 'size', 'length'],
  ['check', 'bugs/heap-terminator.c', 'allocation'],
  ['check', 'bugs/heap-sizeof-pointer.c', 'allocation'],
  ['check', 'bugs/hex-digest.c', 'bounded call'],
  ['check', 'bugs/new-array.cpp', 'allocated bound'],
  ['check', 'bugs/peer-address.c', 'stored length'],
  ['check', 'bugs/negative-index.c', 'lower bound'],
  ['check', 'bugs/scanf-word.c', 'conversion'],
  ['scan', 'bugs/sscanf-ld-int.c', 'type', 'conversion'],
  ['scan', 'bugs/wide-element.c', 'element type'],
  ['scan', 'bugs/fread-sizeof-long.c', 'length'],
  ['scan', 'bugs/template-read.cpp', 'width', 'length'],
  ['why', 'bugs/used-length.c', 'type'],
  ['why', 'bugs/array-off-by-one.c', 'upper bound'],
  ['why', 'truth/scanf-two-buffers.c', 'conversion'],
  ['why', 'truth/scanf-u-uchar.c', 'format'],
];

it('has a case for each form of fix', () => {
  assert.deepEqual(new Set(CHOSEN.flatMap(([, , ...forms]) => forms)), new Set(Object.keys(FORMS)));
});

for (const [asker, path, ...forms] of CHOSEN) {
  it(`cures ${path} by each change that ${asker} offers`, async () => {
    const [folder, name] = path.split('/');
    assert.deepEqual(await assertCured(asker, loadCase(folder, name)), forms);
  });
}

const askersOf = ({ facts }) => ['check', ...(facts.scan ? ['scan'] : []), ...(facts.victim ? ['why'] : [])];
for (const each of ALL ? casesIn('bugs') : []) {
  for (const asker of askersOf(each))
    it(`cures ${each.name} by whatever ${asker} offers`, async () => void (await assertCured(asker, each)));
}

/** In each, the first bad write is not the largest. */
const GROWING = {
  'a loop over a block': 'char *p = malloc(8);\nfor (int i = 0; i < 20; i++)\np[i] = 1;',
  'a struct that is filled by members': 'struct { long a, b, c; } *p = malloc(8);\np->b = 1;\np->c = 1;',
  'numbers read into a block': 'int *p = malloc(8);\nfor (int i = 0; i < 4; i++)\nsscanf("7", "%d", &p[i]);',
  'a block that is smaller than one element': 'int *p = malloc(3);\nfor (int i = 0; i < 3; i++)\np[i] = 1;',
  'a pointer that walks': 'int *p = malloc(3);\nfor (int i = 0; i < 3; i++) {\n*p = 1;\np++; }',
  'records copied one after another':
    'char *p = malloc(3);\nfor (int i = 0; i < 3; i++) {\nmemcpy(p, "abcd", 4);\np += 4; }',
  'longer and longer strings': 'for (int i = 2; i >= 0; i--)\nstrcpy(s.text, "abcdefg" + i);',
  'a length that grows': 'for (int n = 5; n < 9; n++)\nmemset(s.text, 1, n);',
  "a length that grows with the target's": 'memset(s.text, 1, sizeof s.text + 1);',
};

for (const [name, statements] of Object.entries(GROWING)) {
  it(`offers no size that only covers the first bad write of ${name}`, async () => {
    const text = `#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>
struct { char text[4]; char rest[60]; } s;
int main(void) {\n${statements}\nreturn 0; }`;
    await assertCured('check', { name: 'program.c', source: '', facts: {} }, text);
  });
}

it('shows a finding that has no fix without one', async () => {
  const bug = loadCase('bugs', 'dangling-pointer.c');
  const program = bug.build();
  const [{ fix, message, ...finding }] = (await check(program)).findings;
  assert.equal(fix, '');
  const shown = { ...finding, fix };
  const rows = findingRows([shown]).flatMap((row) => row.children());
  assert.doesNotMatch([message, findingMarkdown(shown, 'a.c', ''), ...rows.map(({ name }) => name)].join(), /Fix/);
  assert.equal(findingCard(shown).fix, '');
  const answer = await clobberscope(['why', '--at', `dangling-pointer.c:${bug.line + 1}`, 'total', '--', program]);
  assert.match(answer.stdout, /stray pointer/);
  assert.doesNotMatch(answer.stdout, /Fix:/);
  for (const format of ['text', 'sarif']) {
    const { stdout } = await clobberscope(['check', '--format', format, '--', program]);
    assert.match(stdout, /total was overwritten/);
    assert.doesNotMatch(stdout, /Fix:/);
  }
});
