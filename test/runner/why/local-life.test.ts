// What a local's bytes held before its life began is no part of its history.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { matrix } from '../../support/matrix';
import { flagsOf, WATCH_WAYS } from '../../support/questions';
import { compileText, why } from '../../support/toolchain';

const PROGRAM = `#include <alloca.h>
#include <unistd.h>
static int soil(int count) {
  volatile int used[96];
  for (int i = 0; i < 96; i++) used[i] = getpid() + i;
  return count;
}
static int fixed(void) {
  struct { int set, unset[3]; } part;
  int never;
  part.set = 11;
  return part.set;
}
static int varying(int rounds) {
  int sum = 0;
  for (int round = 1; round <= rounds; round++) {
    int row[soil(4)];
    row[2] = round;
    sum += row[2];
  }
  int *block = alloca(soil(24));
  block[1] = 22;
  return sum + block[1];
}
static int random_member(void) {
  int pair[2];
  pair[0] = getpid();
  return pair[0] & 1;
}
int main(void) {
  soil(0);
  fixed();
  varying(3);
  random_member();
}
`;

/** The line to ask at, the lines of the writes, and whether uninitialised bytes differ between runs. */
const QUESTIONS: [string, number, number[], boolean][] = [
  ['row', 19, [18], true],
  ['row[2]', 19, [18], false],
  ['block[1]', 23, [22], false],
  ['row[1]', 19, [], true],
  ['part', 12, [11], true],
  ['never', 12, [], true],
];

const programs: Record<string, string> = {};
const built = (compiler: string) => (programs[compiler] ??= compileText(PROGRAM, { compiler }).program);

for (const [index, [[expression, at, lines, differs], way]] of matrix(QUESTIONS, WATCH_WAYS).entries()) {
  const compiler = index % 3 === 2 ? 'clang' : 'gcc';
  it(`lists only the writes in the life of ${expression}, built by ${compiler}, under ${way.join(' by ')}`, async () => {
    const flags = [...(await flagsOf(way)), '--at', `program.c:${at}`, expression];
    const { writes, notes, omitted, stderr } = await why(built(compiler), flags);
    assert.deepEqual(
      writes?.map(({ line, verdict }) => [line, verdict]),
      lines.map((line) => [line, 'assignment']),
      stderr,
    );
    assert.equal(omitted, 0);
    if (compiler === 'gcc') assert.equal(/never wrote/.test(notes.join()), differs);
  });
}

for (const [expression, way] of matrix(['pair'], WATCH_WAYS))
  it(`still sees that a written part of a local differs between runs under ${way.join(' by ')}`, async () => {
    const { code, stderr } = await why(built('gcc'), [...(await flagsOf(way)), '--at', 'program.c:28', expression]);
    assert.equal(code, 2);
    assert.match(stderr, /did not repeat the first: pair had another value/);
  });
