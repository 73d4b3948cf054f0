import assert from 'node:assert/strict';
import { it } from 'node:test';
import { ALL, matrix } from '../../support/matrix';
import { flagsOf, WATCH_WAYS } from '../../support/questions';
import { compileText, run, why } from '../../support/toolchain';
import { historyLine, writingProgram } from '../../support/write-programs';

// Five places and four ways: twenty seeds in a row give each pair once.
const SEEDS = Array.from({ length: ALL ? 60 : 20 }, (_, seed) => seed);
const PAIRS = ALL ? matrix(SEEDS, WATCH_WAYS) : SEEDS.map((seed) => [seed, WATCH_WAYS[seed % 4]] as const);

for (const [seed, way] of PAIRS) {
  const { text, seen, place, summary } = writingProgram(seed);

  it(`lists the true history of program ${seed} (${summary}) under ${way.join(' by ')}`, async () => {
    const { program } = compileText(text);
    const truth = (await run(program, [])).stdout.trim().split('\n');
    const answer = await why(program, [...(await flagsOf(way)), '--at', `program.c:${seen}`, 'record->subject']);
    assert.equal(answer.code, 0, answer.message ?? answer.stderr);
    // The program cannot see what malloc does to a block before it hands it out again.
    const listed = answer.writes.filter(({ through }) => through !== 'malloc()').reverse();
    if (place.includes('freed')) listed[0].before = '0';
    assert.deepEqual(listed.map(historyLine), truth);
    assert.deepEqual([answer.omitted, answer.writes.filter(({ verdict }) => verdict === 'stray')], [0, []]);
  });
}
