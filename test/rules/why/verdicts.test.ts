// Why's verdict on one write in unoptimised code: an assignment, a stray write, or not known.
import { describe } from 'node:test';
import { why } from './support';

describe('assignments', () => {
  why('a store by name', {
    source: `
      int level = 3;
      int main(void) {
        level = 4; // #0
      }`,
    watch: 'level',
    store: 'level = 4',
    verdict: 'assignment',
    through: 'level',
    direct: true,
    declares: undefined,
  });

  why('an initialiser gives a local its first value', {
    source: `
      int main(void) {
        int total = 7; // #0
      }`,
    watch: 'total',
    store: 'total = 7',
    verdict: 'assignment',
    through: 'total',
    declares: 'total',
  });

  why("a function's head gives a parameter its first value", {
    source: `
      int twice(int count) { // #0
        return 2 * count;
      }`,
    watch: 'count',
    store: 'count = 5',
    verdict: 'assignment',
    through: 'count',
    declares: 'count',
  });

  why('of two bit-fields in one byte, the one whose bits changed is named', {
    source: `
      struct flags { unsigned ready : 1; unsigned mode : 3; } flags;
      int main(void) {
        flags.ready = 0; flags.mode = 5; // #0
      }`,
    watch: 'flags.mode',
    store: 'flags.mode = 5',
    verdict: 'assignment',
    through: 'flags.mode',
  });

  why('a store through a pointer to it, which may lead elsewhere next time', {
    source: `
      void reset(int *out) {
        *out = 0; // #0
      }
      int main(void) {
        int total = 7;
        reset(&total); // #1
      }`,
    watch: 'total',
    store: 'total = 0',
    verdict: 'assignment',
    through: '*out',
    direct: false,
  });

  why('the last element of an array', {
    source: `
      int main(void) {
        int counts[4], total = 7, i = 3;
        counts[i] = 9; // #0
      }`,
    watch: 'counts[3]',
    store: 'counts[3] = 9',
    verdict: 'assignment',
    through: 'counts[i]',
  });

  why('a pointer that has already stepped one past the end', {
    source: `
      int main(void) {
        char word[4];
        char *next = word;
        *next++ = 'x'; // #0
      }`,
    before: 'next = word + 4',
    watch: 'word[3]',
    store: "word[3] = 'x'",
    verdict: 'assignment',
    through: '*next++',
  });

  why("a pointer that is known only by its value, at an array's last element", {
    source: `
      int counts[4], total;
      void fill(int *next, int *end) {
        while (next < end)
          *next++ = 1; // #0
      }`,
    before: 'next = counts + 4; end = next',
    watch: 'counts[3]',
    store: 'counts[3] = 1',
    verdict: 'assignment',
    through: '*next++',
  });

  why('the same, at the last member of a table of structs', {
    source: `
      struct cell { int x, y; } cells[2];
      void fill(int *next, int *end) {
        while (next < end)
          *next++ = 1; // #0
      }`,
    before: 'next = &cells[1].y + 1; end = next',
    watch: 'cells[1].y',
    store: 'cells[1].y = 1',
    verdict: 'assignment',
    through: '*next++',
  });

  why('a copy of the struct around it', {
    source: `
      struct point { int x, y; };
      int main(void) {
        struct point from = { 1, 2 }, to;
        to = from; // #0
      }`,
    watch: 'to.y',
    store: 'to.x = 1; to.y = 2',
    verdict: 'assignment',
    through: 'to',
  });

  why('a struct copy that the compiler leaves to memcpy', {
    source: `
      struct page { char text[500]; int length; } saved, draft;
      void save(struct page *to) {
        *to = draft; // #0
      }`,
    before: 'to = &saved',
    inside: ['memcpy'],
    watch: 'saved.length',
    store: 'saved.length = 12',
    verdict: 'assignment',
    through: '*to',
  });

  why("a returned struct is built in the caller's variable", {
    source: `
      struct box { long left, top, right; };
      struct box unit(void) {
        return (struct box){ 0, 0, 1 }; // #0
      }
      int main(void) {
        struct box bounds;
        bounds = unit(); // #1
      }`,
    watch: 'bounds.right',
    store: 'bounds.right = 1',
    verdict: 'assignment',
    through: 'bounds',
    direct: false,
  });

  why('another member of its union', {
    source: `
      union word { int number; unsigned char bytes[4]; } word;
      int main(void) {
        int i = 2;
        word.bytes[i] = 1; // #0
      }`,
    watch: 'word.number',
    store: 'word.bytes[2] = 1',
    verdict: 'assignment',
    through: 'word.bytes[i]',
  });

  why('a byte view of the whole struct', {
    source: `
      struct job { char name[4]; int retries; };
      int main(void) {
        struct job job = { "ab", 3 };
        unsigned char *bytes = (unsigned char *)&job;
        bytes[4] = 0; // #0
      }`,
    watch: 'job.retries',
    store: 'bytes[4] = 0',
    verdict: 'assignment',
    through: 'bytes[4]',
  });

  why('a store through container_of', {
    source: `
      struct link { struct link *next; };
      struct task { int state; struct link link; } task;
      void wake(struct link *link) {
        ((struct task *)((char *)link - offsetof(struct task, link)))->state = 1; // #0
      }
      int main(void) {
        wake(&task.link); // #1
      }`,
    watch: 'task.state',
    store: 'task.state = 1',
    verdict: 'assignment',
    through: '((struct task *)((char *)link - offsetof(struct task, link)))->state',
  });

  why('a store through a reference', {
    language: 'c++',
    source: `
      void bump(int &counter) {
        counter += 1; // #0
      }
      int main() {
        int hits = 1;
        bump(hits); // #1
      }`,
    watch: 'hits',
    store: 'hits = 2',
    verdict: 'assignment',
    through: 'counter',
  });

  why('a store that is too narrow is meant, and is still a finding', {
    source: `
      void measure(int *out) {
        *out = 5; // #0
      }
      int main(void) {
        long length = -1;
        measure((int *)&length); // #1
      }`,
    watch: 'length',
    store: '*out = 5',
    verdict: 'assignment',
    through: '&length',
    finding: { kind: 'width-mismatch', line: '#1', target: 'length', holds: 8, written: 4, victims: [] },
  });
});

describe('stray writes', () => {
  why('an index one past the end', {
    source: `
      int main(void) {
        int counts[4], total = 7, i = 4;
        counts[i] = 0; // #0
      }`,
    watch: 'total',
    store: 'total = 0',
    verdict: 'stray',
    through: 'counts[i]',
    finding: { kind: 'clobbered-neighbour', target: 'counts', holds: 16, written: 20, victims: ['total: 7 → 0'] },
  });

  why('an index before the start', {
    source: `
      int main(void) {
        int total = 7, counts[4], i = -1;
        counts[i] = 0; // #0
      }`,
    watch: 'total',
    store: 'total = 0',
    verdict: 'stray',
    through: 'counts[i]',
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 0'], detail: /4 bytes at offset -4 of counts/ },
  });

  why('an index that a call returned is worked out from the bytes that changed', {
    source: `
      int counts[4], spare, total = 7;
      int main(void) {
        counts[rand()] = 0; // #0
      }`,
    watch: 'total',
    store: 'total = 0',
    verdict: 'stray',
    through: 'counts[rand()]',
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 0'], detail: /4 bytes at offset 20 of counts/ },
  });

  why('an index of -1 that a call returned', {
    source: `
      int total = 7, counts[4];
      int main(void) {
        counts[getchar()] = 0; // #0
      }`,
    watch: 'total',
    store: 'total = 0',
    verdict: 'stray',
    through: 'counts[getchar()]',
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 0'], detail: /4 bytes at offset -4 of counts/ },
  });

  why('an array member runs into the next member, under the names that the user asked by', {
    source: `
      struct job { char name[4]; int retries; } first = { "ab", 3 };
      void mark(struct job *job, int i) {
        job->name[i] = 0; // #0
      }
      int main(void) {
        mark(&first, 4); // #1
      }`,
    watch: 'first.retries',
    store: 'first.name[4] = 0',
    verdict: 'stray',
    through: 'job->name[i]',
    finding: { kind: 'clobbered-neighbour', target: 'first.name', victims: ['first.retries: 3 → 0'] },
  });

  why('a callee takes an int for a long, and the call is blamed', {
    source: `
      void measure(long *out) {
        *out = 5; // #0
      }
      int main(void) {
        int length, flags = 3;
        measure((long *)&length); // #1
      }`,
    watch: 'flags',
    store: '*out = 5',
    verdict: 'stray',
    through: '&length',
    finding: { kind: 'width-mismatch', line: '#1', victims: ['flags: 3 → 0'], fix: 'declare length as long' },
  });

  why("a callee's file has a longer layout of the struct", {
    source: `
      struct config { int port; } config;
      int verbose = 1;
      int main(void) {
        load(&config); // #1
      }`,
    files: {
      'load.c': `
        struct config { int port; int timeout; };
        void load(struct config *config) {
          config->timeout = 30; // #0
        }`,
    },
    watch: 'verbose',
    store: 'verbose = 30',
    verdict: 'stray',
    through: '&config',
    finding: { kind: 'layout-conflict', line: '#1', victims: ['verbose: 1 → 30'] },
  });

  why('a pointer leads to a local whose address is never taken', {
    source: `
      int *kept;
      int main(void) {
        int total = 7;
        *kept = 0; // #0
        return total;
      }`,
    before: 'kept = &total',
    watch: 'total',
    store: 'total = 0',
    verdict: 'stray',
    finding: { kind: 'stray-pointer', target: '*kept', victims: ['total: 7 → 0'], fix: '' },
  });

  why('a store past a heap block reaches the next block', {
    source: `
      int main(void) {
        int *counts = malloc(16), *limit = malloc(4), i = 8;
        counts[i] = 0; // #0
      }`,
    before: '*limit = 7',
    watch: '*limit',
    store: 'counts[8] = 0',
    verdict: 'stray',
    through: 'counts[i]',
    finding: { kind: 'heap-overflow', target: 'counts', holds: 16, written: 36, victims: ['*limit: 7 → 0'] },
  });

  why('a method is called on an element past the end', {
    language: 'c++',
    source: `
      struct Slot {
        int value;
        void clear() {
          value = 0; // #0
        }
      };
      Slot slots[2];
      int total = 7, i = 2;
      int main() {
        slots[i].clear(); // #1
      }`,
    watch: 'total',
    store: 'total = 0',
    verdict: 'stray',
    through: 'slots[i]',
    finding: { kind: 'clobbered-neighbour', line: '#1', target: 'slots', victims: ['total: 7 → 0'] },
  });

  why('a pointer from va_arg cannot be followed, but the caller handed over only the array', {
    source: `
      typedef int *ints;
      void fill(int count, ...) {
        va_arg(arguments, ints)[count] = 0; // #0
      }
      int main(void) {
        int counts[4], total = 7;
        fill(4, counts); // #1
      }`,
    watch: 'total',
    store: 'total = 0',
    verdict: 'stray',
    through: 'counts',
    finding: { kind: 'clobbered-neighbour', line: '#1', target: 'counts', victims: ['total: 7 → 0'] },
  });
});

describe('freed blocks', () => {
  why('a write into a block that was handed out again names the pointer whose age decides', {
    source: `
      struct session { long id; int hits; } *cached;
      struct account { long id; int balance; } *account;
      void touch(struct session *session) {
        session->hits = 1; // #0
      }
      int main(void) {
        touch(cached); // #1
      }`,
    before: 'account = malloc(16); account->balance = 50; cached = account; session = cached',
    watch: 'account->balance',
    store: 'session->hits = 1',
    verdict: 'assignment',
    through: 'session->hits',
    ifStale: { kind: 'use-after-free', target: 'cached', victims: ['account->balance: 50 → 1'] },
  });

  why("free's own bookkeeping in the block is no fault", {
    source: `
      int main(void) {
        long *id = malloc(8);
        free(id); // #0
      }`,
    inside: ['tcache_put', '_int_free', '__GI___libc_free'],
    watch: '*id',
    store: '*id = 0x800',
    verdict: 'assignment',
    through: 'free()',
  });
});

describe('libraries and the kernel', () => {
  why('a memset of the whole struct', {
    source: `
      struct job { char name[4]; int retries; } job = { "ab", 3 };
      int main(void) {
        memset(&job, 0, sizeof job); // #0
      }`,
    inside: ['__memset_avx2_unaligned_erms'],
    watch: 'job.retries',
    store: 'memset(&job, 0, 8)',
    verdict: 'assignment',
    through: 'memset(&job)',
  });

  why('a memset that is meant for several members', {
    source: `
      struct stats { int id, sent, lost, late; } stats = { 1, 2, 3, 4 };
      int main(void) {
        memset(&stats.sent, 0, sizeof stats - offsetof(struct stats, sent)); // #0
      }`,
    inside: ['memset'],
    watch: 'stats.late',
    store: 'memset(&stats.sent, 0, 12)',
    verdict: 'assignment',
    through: 'memset(&stats.sent)',
  });

  why('strcpy runs past its array', {
    source: `
      int main(void) {
        char name[4];
        int retries = 3;
        char *given = "anna";
        strcpy(name, given); // #0
      }`,
    inside: ['__strcpy_avx2'],
    watch: 'retries',
    store: 'strcpy(name, "anna")',
    verdict: 'stray',
    through: 'strcpy(name)',
    finding: { kind: 'clobbered-neighbour', holds: 4, written: 5, victims: ['retries: 3 → 0'] },
  });

  why('the kernel fills the buffer that read was given', {
    source: `
      int main(void) {
        char line[8];
        read(0, line, sizeof line); // #0
      }`,
    inside: ['__GI___libc_read'],
    byKernel: true,
    watch: 'line',
    store: 'strcpy(line, "hello")',
    verdict: 'assignment',
    through: 'read(line)',
  });

  why('the kernel writes past a buffer whose length read was told wrongly', {
    source: `
      int main(void) {
        char line[8];
        int done = 0;
        read(0, line, 64); // #0
      }`,
    inside: ['__GI___libc_read'],
    byKernel: true,
    watch: 'done',
    store: 'memset(line, 1, 9)',
    verdict: 'stray',
    through: 'read(line)',
    finding: { kind: 'clobbered-neighbour', target: 'line', written: 9, victims: ['done: 0 → 1'] },
  });

  why("of sscanf's two outputs, the store's width shows that the one that is too wide wrote", {
    source: `
      int main(void) {
        int low, high = 9;
        sscanf("1 2", "%d %ld", &high, &low); // #0
      }`,
    inside: ['__vfscanf_internal', '__isoc99_sscanf'],
    watch: 'high',
    store: '*(long *)&low = 2',
    verdict: 'stray',
    through: 'sscanf(&low)',
    finding: { kind: 'width-mismatch', target: 'low', holds: 4, written: 8, victims: ['high: 9 → 0'] },
  });

  why('when the store was not decoded, either of those outputs may have written', {
    source: `
      int main(void) {
        int low, high = 9;
        sscanf("1 2", "%d %ld", &high, &low); // #0
      }`,
    inside: ['__vfscanf_internal', '__isoc99_sscanf'],
    watch: 'high',
    store: 'high = 1',
    decoded: false,
    verdict: 'unknown',
    through: 'sscanf()',
    finding: { kind: 'width-mismatch', evidence: 'predicted', target: 'low', victims: [] },
  });

  why("sscanf's first string runs into its second", {
    source: `
      char key[4], value[8];
      void split(char *line) {
        sscanf(line, "%s %s", key, value); // #0
      }`,
    before: 'line = "colour red"; strcpy(key, "colo")',
    inside: ['__vfscanf_internal', '__isoc99_sscanf'],
    watch: 'value',
    store: "value[0] = 'u'",
    verdict: 'stray',
    through: 'sscanf(key)',
    finding: { kind: 'clobbered-neighbour', target: 'key', holds: 4, written: 5 },
  });

  why("sscanf's second string is meant, once the first has ended", {
    source: `
      char key[4], value[8];
      void split(char *line) {
        sscanf(line, "%s %s", key, value); // #0
      }`,
    before: 'line = "hue red"; strcpy(key, "hue")',
    inside: ['__vfscanf_internal', '__isoc99_sscanf'],
    watch: 'value',
    store: "value[0] = 'r'",
    verdict: 'assignment',
    through: 'sscanf(value)',
  });

  why('any library function may set errno', {
    source: `
      int errno;
      int main(void) {
        close(-1); // #0
      }`,
    inside: ['__GI___close'],
    watch: 'errno',
    store: 'errno = 9',
    verdict: 'assignment',
    through: 'errno',
  });

  why('a library with no contract changes the local after its buffer, which it cannot reach', {
    source: `
      int main(void) {
        char id[4];
        int retries = 3;
        vendor_read_id(id); // #0
        return retries;
      }`,
    inside: ['vendor_read_id'],
    watch: 'retries',
    store: 'id[4] = 0',
    verdict: 'stray',
    through: 'vendor_read_id(id)',
    finding: { kind: 'clobbered-neighbour', target: 'id', victims: ['retries: 3 → 0'] },
  });
});

describe('not known', () => {
  why('the same library, when it was given the address of that local earlier', {
    source: `
      int main(void) {
        char id[4];
        int retries = 3;
        vendor_count_in(&retries);
        vendor_read_id(id); // #0
      }`,
    inside: ['vendor_read_id'],
    watch: 'retries',
    store: 'retries = 4',
    verdict: 'unknown',
  });

  why('a pointer that is known only by its value may have walked in from the object before', {
    source: `
      int counts[4], total = 7, later;
      void clear(int *next, int *end) {
        while (next < end)
          *next++ = 0; // #0
      }`,
    before: 'next = &total + 1; end = next',
    watch: 'total',
    store: 'total = 0',
    verdict: 'unknown',
    through: '*next++',
  });

  why('the same, when its step has taken it to where no object is', {
    source: `
      int counts[4], total = 7;
      void clear(int *next, int *end) {
        while (next < end)
          *next++ = 0; // #0
      }`,
    before: 'next = &total + 1; end = next',
    watch: 'total',
    store: 'total = 0',
    verdict: 'unknown',
    through: '*next++',
  });

  why("the same, when it has come to a struct's last member", {
    source: `
      struct tally { int counts[4], total; } tally;
      int later;
      void clear(int *next, int *end) {
        while (next < end)
          *next++ = 0; // #0
      }`,
    before: 'tally.total = 7; next = &tally.total + 1; end = next',
    watch: 'tally.total',
    store: 'tally.total = 0',
    verdict: 'unknown',
    through: '*next++',
  });

  why('the same, when it steps after the store and has come to a member', {
    source: `
      struct tally { int counts[4], total; } tally;
      void fill(int *next, int *end) {
        for (; next < end; next++)
          *next = 1; // #0
      }`,
    before: 'next = &tally.total; end = next + 1',
    watch: 'tally.total',
    store: 'tally.total = 1',
    verdict: 'unknown',
    through: '*next',
  });
});

describe('several writes on one line', () => {
  why('the branch that did not run is not blamed for its width', {
    source: `
      void put(void *out, int wide) {
        if (wide) *(long *)out = 1; else *(int *)out = 2; // #0
      }
      int main(void) {
        int level = 0;
        put(&level, 0); // #1
      }`,
    watch: 'level',
    store: 'level = 2',
    decoded: false,
    verdict: 'assignment',
    through: '*(int *)out',
  });

  why('an overrun is not excused by an assignment in the branch that did not run', {
    source: `
      int main(void) {
        int counts[4], total = 7, i = 4;
        if (i > 4) total = 0; else counts[i] = 0; // #0
      }`,
    instructions: { '#0': ['movl $0x0,-0x20(%rbp,%rax,4)'] },
    watch: 'total',
    store: 'total = 0',
    verdict: 'stray',
    through: 'counts[i]',
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 0'] },
  });

  why('an assignment is not taken for the overrun that its condition prevents', {
    source: `
      int main(void) {
        int counts[4], total = 7, i = 4;
        if (i < 4) counts[i] = 0; else total = 0; // #0
      }`,
    watch: 'total',
    store: 'total = 0',
    verdict: 'assignment',
    through: 'total',
  });
});
