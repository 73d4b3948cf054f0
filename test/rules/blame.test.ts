// Who is blamed for a change, who was allowed to make it, and what is said when something is not known.
import { describe } from 'node:test';
import { rule } from './support/rule';

describe('a call of unknown reach, and a local', () => {
  rule('a change to a local that nothing could reach is laid to the buffer below it', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', target: 'name', written: 9, victims: ['total: 7 → 120'], fix: '' },
  });

  rule('a local that the statement assigns may change', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        total = decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a local that is handed to the same call may change', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        decode(name, &total); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)', '? bytes at offset 0 of total (4 bytes)'],
    finding: 'none',
  });

  rule('a local that is passed by value may not', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        decode(name, total); // #0
      }`,
    after: "memset(name, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 120'] },
  });

  rule('a local whose address was given out earlier may change', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        count_into(&total);
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('an address that is given out only later excuses nothing', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        decode(name); // #0
        count_into(&total);
      }`,
    after: "memset(name, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 120'] },
  });

  rule('in a loop, a later line may have run already', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        while (more()) {
          decode(name); // #0
          count_into(&total);
        }
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('an address that went to scanf was not kept', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        scanf("%d", &total);
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 120'] },
  });

  rule('an address that a function of the program stored was kept', {
    source: `
      int *counter;
      void remember(int *where) { counter = where; }
      int main(void) {
        char name[8];
        int total = 7;
        remember(&total);
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a macro from a header that was not read may assign anything', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        DECODE(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('in C++, an argument may be bound to a reference', {
    source: `
      void decode(char *text, int &length);
      int main() {
        char name[8];
        int total = 7;
        decode(name, total); // #0
      }`,
    language: 'c++',
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)', '? bytes at offset 0 of total (4 bytes)'],
    finding: 'none',
  });

  rule('a change beyond a large neighbour that is intact did not come from the buffer', {
    source: `
      int main(void) {
        char name[8], spare[16];
        int total = 7;
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('an address that went to pthread_create was kept', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        pthread_create(&worker, NULL, count, &total);
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('an array between the argument and the change may be where the run began', {
    source: `
      int main(void) {
        long count;
        char line[8];
        int total = 7;
        collect_into(line);
        poll_input(&count); // #0
      }`,
    after: "count = 9; memset(line, 'x', 9)",
    writes: ['? bytes at offset 0 of count (8 bytes)'],
    finding: 'none',
  });
});

describe('a call of unknown reach, and a global or a member', () => {
  rule('a global that no reachable function names is a victim', {
    source: `
      char name[8];
      int total = 7;
      void fill(char *text) { for (int i = 0; i <= 8; i++) text[i] = 'x'; }
      int main(void) {
        fill(name); // #0
      }`,
    after: "memset(name, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', target: 'name', victims: ['total: 7 → 120'] },
  });

  rule("a global that the callee's callee assigns may change", {
    source: `
      char name[8];
      int total = 7;
      void count(void) { total++; }
      void fill(char *text) { memset(text, 'x', 8); count(); }
      int main(void) {
        fill(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a global that a signal handler assigns may change', {
    source: `
      char name[8];
      int total = 7;
      void on_alarm(int number) { total++; }
      int main(void) {
        signal(14, on_alarm);
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a global whose address is in a table may change', {
    source: `
      char name[8];
      int total = 7;
      int *counters[1] = { &total };
      int main(void) {
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a volatile global may change', {
    source: `
      char name[8];
      volatile int ticks = 7;
      int main(void) {
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); ticks = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a call through a function pointer may change any global', {
    source: `
      char name[8];
      int total = 7;
      void run(void (*action)(char *)) {
        action(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a member behind a pointer is a victim when only its sibling was handed over', {
    source: `
      struct user { char name[8]; int age; };
      int main(void) {
        struct user *user = malloc(sizeof(struct user));
        decode(user->name); // #0
      }`,
    after: "memset(user->name, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', target: 'user->name', victims: ['user->age: 0 → 120'] },
  });

  rule('it may change when the whole struct goes along', {
    source: `
      struct user { char name[8]; int age; };
      int main(void) {
        struct user *user = malloc(sizeof(struct user));
        decode(user->name, user); // #0
      }`,
    after: "memset(user->name, 'x', 8); user->age = 30",
    writes: ['? bytes at offset 0 of user->name (8 bytes)', '? bytes at offset 0 of user (12 bytes)'],
    finding: 'none',
  });

  rule('a run that began in the array below is not laid to the argument that it passed through', {
    source: `
      char log[8], name[8];
      int total = 7;
      void greet(char *text) { strcpy(log, "a line of nineteen."); }
      int main(void) {
        greet(name); // #0
      }`,
    after: 'strcpy(log, "a line of nineteen.")',
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a buffer that did not change is not blamed for the next global', {
    source: `
      char name[8];
      int total = 7;
      int main(void) {
        decode(name); // #0
      }`,
    after: 'total = 8',
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a global whose address another function gave out may change', {
    source: `
      char name[8];
      int total = 7;
      void start(void) { count_into(&total); }
      int main(void) {
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a library that is given a function pointer may change any global', {
    source: `
      char name[8];
      int total = 7;
      void run(void (*action)(char)) {
        for_each(name, action); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a member behind a pointer may change when the callee assigns it by another way', {
    source: `
      struct user { char name[8]; int age; } *current;
      void fill(char *text) { memset(text, 'x', 8); current->age = 30; }
      int main(void) {
        fill(current->name); // #0
      }`,
    before: 'current = malloc(sizeof(struct user))',
    after: "memset(current->name, 'x', 8); current->age = 30",
    writes: ['? bytes at offset 0 of current->name (8 bytes)'],
    finding: 'none',
  });
});

describe('the line that is blamed', () => {
  rule('the blame follows an address up through two calls', {
    source: `
      void clear(char *bytes) {
        memset(bytes, 0, 16); // #0
      }
      void reset(char *key) {
        clear(key); // #1
      }
      int main(void) {
        char key[8];
        reset(key); // #2
      }`,
    finding: {
      kind: 'buffer-overflow',
      line: '#2',
      detail: /^memset in clear will/,
      fix: 'make key at least 16 bytes',
    },
  });

  rule('a statement over several lines is blamed on its first', {
    source: `
      int main(void) {
        char key[8], input[16];
        memcpy(key, // #0
               input,
               16);
      }`,
    after: 'memset(key, 0, 16)',
    finding: { kind: 'buffer-overflow', line: '#0', written: 16 },
  });

  rule('of two branches that are both too wide, only the one that ran is blamed', {
    source: `
      int main(void) {
        int count = 1;
        short value, next = 0;
        if (count > 5) *(long *)&value = -2; else *(int *)&value = -2; // #0
      }`,
    after: '*(int *)&value = -2',
    finding: { kind: 'width-mismatch', written: 4 },
  });
});

describe('several outputs of one call', () => {
  rule('the string that ran over is blamed, not the output that it ran through', {
    source: `
      int main(void) {
        char first[4], last[4];
        int total = 7;
        scanf("%s %s", last, first); // #0
      }`,
    after: 'strcpy(last, "Li"); strcpy(first, "Alexandra")',
    finding: { kind: 'clobbered-neighbour', target: 'first', written: 10 },
  });

  rule('a string that a later output cut short is given as at least so long', {
    source: `
      int main(void) {
        char first[4], last[8];
        scanf("%s %s", first, last); // #0
      }`,
    after: 'strcpy(first, "Alexandra"); strcpy(last, "Li")',
    finding: { kind: 'buffer-overflow', target: 'first', victims: [], detail: /at least 5 bytes/ },
  });

  rule('the value of a later output is not the damage of an earlier one', {
    source: `
      int main(void) {
        int size, count = 7;
        scanf("%ld %d", &size, &count); // #0
      }`,
    after: 'size = 1; count = 2',
    finding: { kind: 'width-mismatch', target: 'size', victims: [] },
  });

  rule('an output that only another one ran into is not said to have been written', {
    source: `
      int main(void) {
        short low, high = 1;
        int spare;
        sscanf("7 x", "%d %d", &low, &high); // #0
      }`,
    after: '*(int *)&low = 7',
    finding: [
      { kind: 'width-mismatch', target: 'low', evidence: 'observed' },
      { kind: 'width-mismatch', target: 'high', evidence: 'predicted' },
    ],
  });
});

describe('unknown never supports a finding', () => {
  rule('an index that a call computes predicts nothing', {
    source: `
      int main(void) {
        int counts[4];
        counts[bucket()]++; // #0
      }`,
    after: 'counts[2] = 1',
    writes: ['? bytes at offset ? of counts (16 bytes)'],
    finding: 'none',
  });

  rule('that store is found once it is seen to land below its array', {
    source: `
      int main(void) {
        int total = 7;
        int counts[4];
        counts[bucket()]++; // #0
      }`,
    after: 'total = 8',
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 8'], detail: /4 bytes at offset -4 of counts/ },
  });

  rule('an index that the statement first assigns is not read from memory', {
    source: `
      int main(void) {
        int counts[4], i = 99;
        if ((i = pick()) >= 0) counts[i] = 1; // #0
      }`,
    writes: ['? bytes at offset ? of counts (16 bytes)'],
    finding: 'none',
  });

  rule('an index that a call in the statement may reset is not read either', {
    source: `
      int items[4], count = 4;
      int flush(void) { count = 0; return 1; }
      int main(void) {
        items[count] = flush(); // #0
      }`,
    writes: ['? bytes at offset ? of items (16 bytes)'],
    finding: 'none',
  });

  rule('a store under a condition that cannot be decided is not predicted', {
    source: `
      int main(void) {
        int counts[4], i = 4;
        if (has_room()) counts[i] = 1; // #0
      }`,
    after: '',
    writes: ['4 bytes at offset 16 of counts (16 bytes)'],
    finding: 'none',
  });

  rule('a length from a header that was not read predicts nothing', {
    source: `
      int main(void) {
        char path[64];
        memset(path, 0, PATH_MAX); // #0
      }`,
    writes: ['? bytes at offset 0 of path (64 bytes)'],
    finding: 'none',
  });

  rule('a macro with two definitions predicts nothing when they disagree', {
    source: `
      #ifdef LARGE
      #define KEY_SIZE 32
      #else
      #define KEY_SIZE 8
      #endif
      int main(void) {
        char key[8];
        memset(key, 0, KEY_SIZE); // #0
      }`,
    writes: ['32 bytes at offset 0 of key (8 bytes)', '8 bytes at offset 0 of key (8 bytes)'],
    finding: 'none',
  });

  rule('the machine code can single one definition out', {
    source: `
      #ifdef LARGE
      #define KEY_SIZE 32
      #else
      #define KEY_SIZE 8
      #endif
      int main(void) {
        char key[8];
        memset(key, 0, KEY_SIZE); // #0
      }`,
    instructions: { '#0': ['mov $0x20,%edx', 'call 0x1030 <memset@plt>'] },
    finding: { kind: 'buffer-overflow', written: 32 },
  });

  rule('a string that cannot be read has no length', {
    source: `
      int main(void) {
        char name[4], *source = (char *)0x10;
        strcpy(name, source); // #0
      }`,
    writes: ['? bytes at offset 0 of name (4 bytes)'],
    finding: 'none',
  });

  rule('a pointer into no known object has no bounds', {
    source: `
      int main(void) {
        int counts[4], *mapped = (int *)0x50000000;
        mapped[4] = counts[3] = 1; // #0
      }`,
    writes: ['4 bytes at offset 12 of counts (16 bytes)'],
    finding: 'none',
  });

  rule('a block whose allocation was not seen may use all that malloc set aside', {
    source: `
      int main(void) {
        char *text = malloc(10);
        text[23] = 1; // #0
      }`,
    allocationsSeen: false,
    writes: ['1 byte at offset 23 of text (24 bytes)'],
    finding: 'none',
  });

  rule('in optimised code an index in memory may be stale', {
    source: `
      int main(void) {
        int counts[4], total = 7, i = 4;
        counts[i] = 0; // #0
      }`,
    optimised: '-O2',
    after: 'total = 0',
    writes: ['? bytes at offset ? of counts (16 bytes)'],
    finding: 'none',
  });

  rule('at -Og an index in a register is not enough', {
    source: `
      int main(void) {
        int counts[4], total = 7, i = 4;
        counts[i] = 1; // #0
      }`,
    optimised: '-Og',
    inRegisters: ['i'],
    after: 'counts[3] = 1',
    writes: ['4 bytes at offset 16 of counts (16 bytes)'],
    finding: 'none',
  });

  rule('at -Og a victim confirms it', {
    source: `
      int main(void) {
        int counts[4], total = 7, i = 4;
        counts[i] = 1; // #0
      }`,
    optimised: '-Og',
    inRegisters: ['i'],
    after: 'total = 1',
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 1'] },
  });

  rule('after a free run, other lines may have made the change', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        decode(name); // #0
        total = 8;
      }`,
    stepped: false,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a call that failed left no string to measure', {
    source: `
      int main(void) {
        char line[4];
        int total = 7;
        fgets(line, 64, stdin); // #0
      }`,
    before: "memset(line, 'x', 4)",
    after: '',
    writes: ['64 bytes at offset 0 of line (4 bytes)'],
    finding: 'none',
  });

  rule('a block that was freed during the call is not compared', {
    source: `
      int main(void) {
        char *text = malloc(10);
        consume(text); // #0
      }`,
    after: 'memset(text, 0xdd, 16); free(text)',
    writes: ['? bytes at offset 0 of text (10 bytes)'],
    finding: 'none',
  });

  rule('two changes are not laid to one store with an unknown index', {
    source: `
      int main(void) {
        int total = 7, limit = 9;
        int counts[4];
        counts[bucket()]++; // #0
      }`,
    after: 'total = 8; limit = 10',
    writes: ['? bytes at offset ? of counts (16 bytes)'],
    finding: 'none',
  });

  rule("a volatile index behind a pointer may be a device's, and is not read", {
    source: `
      int main(void) {
        int counts[4], level = 4;
        volatile int *port = &level;
        counts[*port] = 1; // #0
      }`,
    writes: ['? bytes at offset ? of counts (16 bytes)'],
    finding: 'none',
  });

  rule('a local that is not declared yet may have lent its slot, and gives no bounds', {
    source: `
      char *scratch;
      int main(void) {
        char early[4];
        early[0] = scratch[6] = 0; // #0
        int later;
      }`,
    before: 'scratch = (char *)&later',
    writes: ['1 byte at offset 0 of early (4 bytes)'],
    finding: 'none',
  });

  rule("in optimised code a change within a generous limit may be another line's", {
    source: `
      int main(void) {
        char line[8];
        int total = 7;
        read(0, line, 64); // #0
      }`,
    optimised: '-O2',
    after: "memset(line, 'x', 8); total = 8",
    writes: ['64 bytes at offset 0 of line (8 bytes)'],
    finding: 'none',
  });

  rule('in optimised code a pointer has no known object', {
    source: `
      int main(void) {
        int counts[4], *cell = counts;
        counts[0] = cell[4] = 1; // #0
      }`,
    optimised: '-O2',
    writes: ['4 bytes at offset 0 of counts (16 bytes)'],
    finding: 'none',
  });
});
