// Each kind of finding, with its target, sizes, victims and fix.
import { describe } from 'node:test';
import { rule } from './support/rule';

describe('width-mismatch', () => {
  rule('an int that a callee fills as a size_t is found before the call', {
    source: `
      void measure(size_t *out) { *out = 5; }
      int main(void) {
        int length;
        measure((size_t *)&length); // #0
      }`,
    writes: ['8 bytes at offset 0 of length (4 bytes)'],
    finding: { kind: 'width-mismatch', target: 'length', holds: 4, written: 8, fix: 'declare length as size_t' },
  });

  rule('from inside the callee, the line that handed the address over is blamed', {
    source: `
      void measure(size_t *out) {
        *out = 5; // #0
      }
      int main(void) {
        int length, flags = 3;
        measure((size_t *)&length); // #1
      }`,
    after: 'length = 5; flags = 0',
    finding: { kind: 'width-mismatch', line: '#1', target: 'length', victims: ['flags: 3 → 0'] },
  });
});

describe('clobbered-neighbour', () => {
  rule('a store one past an array hurts the next local', {
    source: `
      int main(void) {
        int counts[4];
        int total = 7, i = 4;
        counts[i] = 0; // #0
      }`,
    after: 'total = 0',
    writes: ['4 bytes at offset 16 of counts (16 bytes)'],
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 0'], fix: 'keep the index i below 4' },
  });
});

describe('heap-overflow', () => {
  rule('a block with no room for the terminator', {
    source: `
      int main(void) {
        char *word = "four";
        char *copy = malloc(4);
        strcpy(copy, word); // #0
      }`,
    after: 'strcpy(copy, "four")',
    finding: { kind: 'heap-overflow', holds: 4, written: 5, fix: 'allocate strlen(word) + 1 bytes for copy' },
  });
});

describe('smashed slots', () => {
  rule('a copy that runs over the canary', {
    source: `
      int main(void) {
        char name[8];
        memset(name, 'x', 12); // #0
      }`,
    canary: true,
    after: "memset(name, 'x', 12)",
    finding: { kind: 'smashed-canary', target: 'name', holds: 8, written: 12 },
  });
});
