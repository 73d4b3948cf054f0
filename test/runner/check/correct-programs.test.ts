// Correct programs that once got a false alarm or false advice, under every debugger.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { loadCase, summarise } from '../../support/cases';
import { check, compileText, EVERY_DEBUGGER, scan } from '../../support/toolchain';

/** As in an amalgamated file. GDB 13 keeps a declaration's line in 16 bits, and so confuses the two named `t`. */
const PAST_LINE_65535 = `#include <stdio.h>${'\n'.repeat(66_000)}static void read_code(const unsigned char *from, unsigned *code)
{
    *code = from[0] * 256u + from[1];
}
static unsigned step(int operation, const unsigned char *record)
{
    switch (operation) {
    case 1: {
        unsigned t;
        read_code(record, &t);
        return t;
    }
    default: {
        const void *t = record;
        return t != NULL;
    }
    }
}
int main(int count, char **arguments)
{
    printf("%u\\n", step(count, (const unsigned char *)"ab"));
    return 0;
}`;

const PROGRAMS = {
  ...Object.fromEntries(
    [
      'configured-out.c',
      'constructor-at-O0.cpp',
      'frame-idioms.c',
      'inline-payload.c',
      'long-rows.c',
      'pointer-idioms.c',
    ].map((name) => [name, () => loadCase('clean', name).build()]),
  ),
  'code past line 65,535': () => compileText(PAST_LINE_65535).program,
};

for (const [name, build] of Object.entries(PROGRAMS)) {
  for (const [under, flags] of EVERY_DEBUGGER) {
    it(`check and scan give no finding and no advice for ${name} under ${under}`, async () => {
      const program = build();
      for (const job of [check, scan]) {
        const { findings, code, complete, outcome, unchecked, stderr } = await job(program, flags);
        assert.deepEqual([summarise(findings ?? []), code, complete], [[], 0, true], stderr);
        assert.equal(outcome, name === 'configured-out.c' ? 'nothing-to-check' : 'clean');
        assert.deepEqual(
          unchecked.filter((note) => !/^Only (some passes|a run can tell)/.test(note)),
          [],
        );
      }
    });
  }
}
