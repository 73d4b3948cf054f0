// An optimiser merges the stores of several lines into one instruction, and the debug info files it under line #0.
import { describe } from 'node:test';
import { why } from './support';

describe('merged stores', () => {
  why('the neighbouring line that names the member is the writer', {
    optimised: '-O2',
    source: `
      struct size { int width, height; } size;
      void reset(void) {
        size.width = 80; // #0
        size.height = 24; // writer
      }`,
    watch: 'size.height',
    store: 'size.width = 80; size.height = 24',
    verdict: 'assignment',
    through: 'size.height',
    line: 'writer',
  });

  why('of two lines that name it, the one whose constant it now holds', {
    optimised: '-O2',
    source: `
      struct size { int width, height; } size;
      void reset(int tall) {
        size.width = 80; // #0
        if (tall)
          size.height = 50;
        else
          size.height = 24; // writer
      }`,
    watch: 'size.height',
    store: 'size.width = 80; size.height = 24',
    verdict: 'assignment',
    through: 'size.height',
    line: 'writer',
    direct: false,
  });

  why('two lines that could both have given the value leave it open', {
    optimised: '-O2',
    source: `
      struct size { int width, height; } size;
      void reset(int tall, int rows) {
        size.width = 80; // #0
        if (tall)
          size.height = 2 * rows;
        else
          size.height = rows;
      }`,
    watch: 'size.height',
    store: 'size.width = 80; size.height = 24',
    verdict: 'unknown',
    approximate: true,
  });

  why('a line beyond a call, with a store of its own, is no rival', {
    optimised: '-O2',
    source: `
      struct size { int width, height; } size;
      void reset(int rows) {
        size.width = 80; // #0
        size.height = rows; // writer
        redraw(); // call
        size.height = rows + 1; // later
      }`,
    instructions: { call: ['call 0x1030 <redraw@plt>'], later: ['mov %ebx,0x2ee6(%rip)'] },
    watch: 'size.height',
    store: 'size.width = 80; size.height = 24',
    verdict: 'assignment',
    through: 'size.height',
    line: 'writer',
  });

  why('a store through a pointer that may lead there too leaves it open', {
    optimised: '-O2',
    source: `
      struct size { int width, height; } size;
      void reset(int rows) {
        size.width = 80; // #0
        size.height = rows;
        *find_setting() = rows;
      }`,
    watch: 'size.height',
    store: 'size.width = 80; size.height = 24',
    verdict: 'unknown',
    approximate: true,
  });

  why('a memset that was written out in place is the writer', {
    optimised: '-O2',
    source: `
      struct job { int state; char name[4]; } job = { 1, "ab" };
      void reset(void) {
        job.state = 0; // #0
        memset(job.name, 0, sizeof job.name); // writer
      }`,
    watch: 'job.name',
    store: 'memset(&job, 0, 8)',
    verdict: 'assignment',
    through: 'memset(job.name)',
    line: 'writer',
  });

  why("an array's store that was joined with the next member's is not stray", {
    optimised: '-O2',
    source: `
      struct list { int items[2]; int count; } list = { { 1, 2 }, 2 };
      void clear(int last) {
        list.items[last] = 0; // #0
        list.count = 0; // writer
      }`,
    inRegisters: ['last'],
    before: 'last = 1',
    instructions: { '#0': ['movq $0x0,0x2ee6(%rip)'] },
    watch: 'list.count',
    store: 'list.items[1] = 0; list.count = 0',
    verdict: 'assignment',
    through: 'list.count',
    line: 'writer',
  });

  why('a store of one element through an index register is stray, whatever else assigns the victim', {
    optimised: '-O2',
    source: `
      struct list { int items[2]; int count; } list = { { 1, 2 }, 2 };
      void push(int item) {
        list.items[list.count] = item; // #0
        list.count++;
      }`,
    instructions: { '#0': ['mov %edi,(%rdx,%rax,4)'] },
    watch: 'list.count',
    store: 'list.count = 9',
    verdict: 'stray',
    through: 'list.items[list.count]',
    finding: { kind: 'clobbered-neighbour', target: 'list.items', victims: ['list.count: 2 → 9'] },
  });
});

describe('the line that the debug info gives', () => {
  why('is exact when no other line names the variable', {
    optimised: '-O2',
    source: `
      int level, other;
      void set(int value) {
        level = value; // #0
        other = value;
      }`,
    watch: 'level',
    store: 'level = 4',
    verdict: 'assignment',
    through: 'level',
  });

  why('is approximate when another line that names it has no store of its own', {
    optimised: '-O2',
    source: `
      int level;
      void set(int value) {
        if (value < 0)
          level = -value;
        else
          level = value; // #0
      }`,
    watch: 'level',
    store: 'level = 4',
    verdict: 'assignment',
    through: 'level',
    approximate: true,
  });

  why('is exact at -Og, which keeps statements apart', {
    optimised: '-Og',
    source: `
      int level;
      void set(int value) {
        if (value < 0)
          level = -value;
        else
          level = value; // #0
      }`,
    watch: 'level',
    store: 'level = 4',
    verdict: 'assignment',
    through: 'level',
  });

  why("is looked for near the row before, when it is clang's line 0", {
    optimised: '-O2',
    source: `
      int level;
      void set(int high) {
        if (high) // #0
          level = 9;
        else
          level = 1; // writer
      }`,
    lineless: true,
    watch: 'level',
    store: 'level = 1',
    verdict: 'assignment',
    through: 'level',
    line: 'writer',
  });
});
