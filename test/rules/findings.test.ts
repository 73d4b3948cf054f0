// Each kind of finding, with its target, sizes, victims and fix. Only Why finds a use-after-free: see why/.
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

  rule('after the call, the same mistake is one finding that names the victim', {
    source: `
      void measure(size_t *out) { *out = 5; }
      int main(void) {
        int length, flags = 3;
        measure((size_t *)&length); // #0
      }`,
    after: 'length = 5; flags = 0',
    finding: {
      kind: 'width-mismatch',
      target: 'length',
      title: 'flags was overwritten: 3 → 0',
      detail: 'measure wrote 8 bytes (size_t) through &length, which holds 4 (int)',
    },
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

  rule('a parameter shows the mistake before the callee reaches its store', {
    source: `
      void measure(size_t *out) {
        puts("measuring"); // #0
        *out = 5;
      }
      int main(void) {
        int length;
        measure((size_t *)&length); // #1
      }`,
    writes: [],
    finding: { kind: 'width-mismatch', line: '#1', target: 'length', holds: 4, written: 8 },
  });

  rule('a callee that fills only half of a long leaves the rest stale', {
    source: `
      void count(int *out) { *out = 5; }
      int main(void) {
        long total = -1;
        count((int *)&total); // #0
      }`,
    after: '*(int *)&total = 5',
    finding: {
      kind: 'width-mismatch',
      holds: 8,
      written: 4,
      victims: [],
      detail: /That is its low part; the other 4 bytes kept what they held/,
      fix: 'declare total as int',
    },
  });

  rule('on a big-endian target that half is the high one', {
    source: `
      void count(int *out) { *out = 5; }
      int main(void) {
        long long total;
        count((int *)&total); // #0
      }`,
    abi: 'powerpc-linux',
    finding: { kind: 'width-mismatch', detail: /its high part, so the value is wrong/ },
  });

  rule('an int and a size_t agree on a 32-bit target', {
    source: `
      void measure(size_t *out) { *out = 5; }
      int main(void) {
        int length;
        measure((size_t *)&length); // #0
      }`,
    abi: 'i386-linux',
    after: 'length = 5',
    writes: ['? bytes at offset 0 of length (4 bytes)'],
    finding: 'none',
  });

  rule('a callee that returned without writing leaves the finding a prediction', {
    source: `
      void measure(int ready, size_t *out) { if (ready) *out = 5; }
      int main(void) {
        int length = 1, flags = 3;
        measure(0, (size_t *)&length); // #0
      }`,
    after: '',
    finding: { kind: 'width-mismatch', evidence: 'predicted', victims: [] },
  });

  rule('a member that is written too wide hurts the next member', {
    source: `
      struct reply { int status, retries; };
      void fetch(long *status) { *status = 200; }
      int main(void) {
        struct reply reply = { 0, 3 };
        fetch((long *)&reply.status); // #0
      }`,
    after: 'reply.status = 200; reply.retries = 0',
    finding: { kind: 'width-mismatch', victims: ['reply.retries: 3 → 0'], fix: 'declare reply.status as long' },
  });

  rule('an element that is written too wide hurts the next element', {
    source: `
      void fetch(long *out) { *out = 1; }
      int main(void) {
        int values[4] = { 5, 6, 7, 8 };
        fetch((long *)&values[1]); // #0
      }`,
    after: 'values[1] = 1; values[2] = 0',
    finding: { kind: 'width-mismatch', victims: ['values[2]: 7 → 0'], fix: 'declare the elements of values as long' },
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

  rule('a negative index hurts the local before the array', {
    source: `
      int main(void) {
        int total = 7;
        int counts[4], i = -1;
        counts[i] = 0; // #0
      }`,
    after: 'total = 0',
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 0'], fix: 'keep the index i from going below 0' },
  });

  rule('a global array runs into the next global', {
    source: `
      short levels[2];
      short volume = 9;
      int main(void) {
        levels[2] = 1; // #0
      }`,
    after: 'volume = 1',
    finding: { kind: 'clobbered-neighbour', target: 'levels', holds: 4, written: 6, victims: ['volume: 9 → 1'] },
  });

  rule('a string runs out of its member, though it stays in the struct', {
    source: `
      struct user { char name[4]; int age; };
      int main(void) {
        struct user user = { "", 30 };
        strcpy(user.name, "Anna"); // #0
      }`,
    after: 'strcpy(user.name, "Anna")',
    finding: {
      kind: 'clobbered-neighbour',
      target: 'user.name',
      victims: ['user.age: 30 → 0'],
      fix: 'make user.name at least 5 bytes, or use snprintf with the size 4 in place of strcpy',
    },
  });

  rule('every neighbour that changed is listed, and one that kept its value is not', {
    source: `
      int main(void) {
        char key[4];
        int first = 1, second = 0, third = 3, beyond = 4;
        memset(key, 0, 16); // #0
      }`,
    after: 'memset(key, 0, 16)',
    finding: { kind: 'clobbered-neighbour', written: 16, victims: ['first: 1 → 0', 'third: 3 → 0'] },
  });

  rule('of two bit-fields in one byte, only the one that changed is a victim', {
    source: `
      struct port { char name[4]; unsigned open : 1, busy : 1; };
      int main(void) {
        struct port port = { "", 1, 0 };
        port.name[4] = 0; // #0
      }`,
    after: 'port.open = 0',
    finding: { kind: 'clobbered-neighbour', victims: ['port.open: 1 → 0'] },
  });

  rule('a member of a heap object runs into the next member', {
    source: `
      struct job { int ids[2]; int state; };
      int main(void) {
        struct job *job = malloc(sizeof(struct job));
        job->ids[2] = 8; // #0
      }`,
    after: 'job->state = 8',
    finding: { kind: 'clobbered-neighbour', target: 'job->ids', holds: 8, victims: ['job->state: 0 → 8'] },
  });
});

describe('buffer-overflow', () => {
  rule('a store past an array is found before it runs', {
    source: `
      int main(void) {
        int counts[4];
        counts[4] = 0; // #0
      }`,
    finding: {
      kind: 'buffer-overflow',
      title: 'counts is about to be overrun',
      detail: 'The store to counts[4] will write 4 bytes at offset 16 of counts, which holds 16 (int [4])',
    },
  });

  rule('a store into the padding after an array has no victim', {
    source: `
      int main(void) {
        char tag[5];
        long total = 7;
        tag[5] = 1; // #0
      }`,
    after: 'tag[5] = 1',
    finding: { kind: 'buffer-overflow', title: 'tag was overrun', holds: 5, written: 6, victims: [] },
  });

  rule('a store below an array says so', {
    source: `
      int table[4];
      int main(void) {
        table[-1] = 1; // #0
      }`,
    after: 'table[-1] = 1',
    finding: { kind: 'buffer-overflow', title: 'table was written before its start', written: 4 },
  });

  rule('an output of a call below its array is cured by the index alone', {
    source: `
      int main(void) {
        int values[4], i = -1;
        scanf("%d", &values[i]); // #0
      }`,
    finding: { kind: 'buffer-overflow', fix: 'keep the index i from going below 0' },
  });
});

describe('heap-overflow', () => {
  rule('a block has no room for the terminator', {
    source: `
      int main(void) {
        char *word = "four";
        char *copy = malloc(4);
        strcpy(copy, word); // #0
      }`,
    after: 'strcpy(copy, "four")',
    finding: { kind: 'heap-overflow', holds: 4, written: 5, fix: 'allocate strlen(word) + 1 bytes for copy' },
  });

  rule("a block has the size of a pointer in place of its struct's", {
    source: `
      struct node { long key, value; };
      int main(void) {
        struct node *node = malloc(sizeof(node));
        node->value = 1; // #0
      }`,
    finding: { kind: 'heap-overflow', target: 'node', holds: 8, fix: 'allocate at least 16 bytes for node' },
  });

  rule("a store past a block hurts malloc's next header", {
    source: `
      int main(void) {
        long *cells = malloc(24), *next = malloc(24);
        int i = 3;
        cells[i] = 0; // #0
      }`,
    after: 'cells[3] = 0',
    finding: {
      kind: 'heap-overflow',
      victims: ["the next block's malloc header: 0x21 → 0x0"],
      fix: 'keep the index i below the number of elements allocated',
    },
  });

  rule('a store below a block hurts its own header', {
    source: `
      int main(void) {
        long *cells = malloc(24);
        cells[-1] = 0; // #0
      }`,
    after: 'cells[-1] = 0',
    finding: { kind: 'heap-overflow', victims: ["the block's malloc header: 0x21 → 0x0"] },
  });

  rule('a block whose allocation was not seen is said to have at most its usable size', {
    source: `
      int main(void) {
        char *text = malloc(10);
        memset(text, 0, 32); // #0
      }`,
    allocationsSeen: false,
    finding: { kind: 'heap-overflow', holds: 24, detail: /a heap block of at most 24 bytes/ },
  });

  rule('a block is not named after a pointer into its middle', {
    source: `
      void finish(char *cursor) {
        memset(cursor, 0, 8); // #0
      }`,
    before: 'cursor = (char *)malloc(16) + 12',
    finding: { kind: 'heap-overflow', title: 'The block that cursor points into is about to be overrun', fix: '' },
  });

  rule('a callee of unknown reach leaves nonsense in the next header', {
    source: `
      int main(void) {
        char *text = malloc(24);
        decode(text); // #0
      }`,
    after: "memset(text, 'x', 32)",
    finding: { kind: 'heap-overflow', target: 'text', holds: 24, written: 32 },
  });

  rule('a header that malloc itself could have written is no damage', {
    source: `
      int main(void) {
        char *text = malloc(24);
        decode(text); // #0
      }`,
    after: "memset(text, 'x', 24); *(long *)(text + 24) = 0x31",
    writes: ['? bytes at offset 0 of text (24 bytes)'],
    finding: 'none',
  });

  rule('a library call of unknown reach runs into the slack after a block', {
    source: `
      int main(void) {
        char *text = malloc(10);
        decode(text); // #0
      }`,
    after: "memset(text, 'x', 13)",
    finding: { kind: 'heap-overflow', holds: 10, written: 13, victims: [] },
  });

  rule('a pointer that was stepped back out of its block still names it', {
    source: `
      int main(void) {
        int *cells = malloc(10);
        int *p = cells;
        p -= 5;
        *p = 1; // #0
      }`,
    before: 'p = cells - 5',
    after: '*p = 1',
    finding: {
      kind: 'heap-overflow',
      detail: 'The store to *p wrote 4 bytes at offset -20 of cells, a heap block of 10 bytes',
      fix: '',
    },
  });

  rule('a negative index is counted from the start of its block', {
    source: `
      int main(void) {
        int *cells = malloc(10);
        cells[-5] = 1; // #0
      }`,
    after: 'cells[-5] = 1',
    finding: {
      kind: 'heap-overflow',
      detail: 'The store to cells[-5] wrote 4 bytes at offset -20 of cells, a heap block of 10 bytes',
      fix: 'keep the index -5 from going below 0',
    },
  });

  rule('an index on a pointer into the middle is counted from the start too, and has no fix', {
    source: `
      struct cursor { int *at; } cursor;
      int main(void) {
        cursor.at[2] = 1; // #0
      }`,
    before: 'cursor.at = (int *)malloc(10) + 1',
    after: 'cursor.at[2] = 1',
    finding: { kind: 'heap-overflow', detail: /at offset 12 of the block that cursor.at points into/, fix: '' },
  });
});

describe('the slots of a frame', () => {
  rule('a copy runs over the canary', {
    source: `
      int main(void) {
        char name[8];
        memset(name, 'x', 12); // #0
      }`,
    canary: true,
    after: "memset(name, 'x', 12)",
    finding: {
      kind: 'smashed-canary',
      target: 'name',
      holds: 8,
      written: 12,
      victims: ['stack canary: 0x1122334455667700 → 0x1122334478787878'],
      fix: 'make name at least 12 bytes, or give memset a length of at most 8',
    },
  });

  rule('a copy that ends just below the canary is right', {
    source: `
      int main(void) {
        char name[8];
        memset(name, 'x', 8); // #0
      }`,
    canary: true,
    after: "memset(name, 'x', 8)",
    writes: ['8 bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a canary that was smashed unseen is laid to the only line that writes to the only buffer', {
    source: `
      int main(void) {
        char name[8];
        gets(name); // culprit
        puts(name); // #0
      }`,
    canary: true,
    before: 'strcpy(name, "Alexandra")',
    finding: { kind: 'smashed-canary', evidence: 'observed', line: 'culprit', target: 'name', written: 10 },
  });

  rule('with two lines that write to the buffer, neither is blamed', {
    source: `
      int main(void) {
        char name[8];
        gets(name);
        strcat(name, "!");
        puts(name); // #0
      }`,
    canary: true,
    before: 'strcpy(name, "Alexandra!")',
    finding: { kind: 'smashed-canary', evidence: 'observed', target: 'name', detail: /where the damage was noticed/ },
  });

  rule('with two buffers below the canary, neither is blamed', {
    source: `
      int main(void) {
        char first[8], last[8];
        scanf("%s %s", first, last);
        puts(last); // #0
      }`,
    canary: true,
    before: 'strcpy(last, "Alexandra")',
    finding: { kind: 'smashed-canary', evidence: 'observed', target: 'stack canary', detail: /not known what/ },
  });

  rule('a store hits the saved frame pointer', {
    source: `
      int main(void) {
        long cells[2];
        cells[2] = 0; // #0
      }`,
    after: 'main.frame_pointer = 0',
    finding: { kind: 'smashed-frame-pointer', target: 'cells', written: 24, fix: 'keep the index 2 below 2' },
  });

  rule('a copy over both saved registers is filed under the return address', {
    source: `
      int main(void) {
        char name[8];
        memset(name, 0, 24); // #0
      }`,
    after: 'memset(name, 0, 24)',
    finding: { kind: 'smashed-return-address', target: 'name', holds: 8, written: 24 },
  });

  rule('a variable that is hit on the way outranks the return address', {
    source: `
      int main(void) {
        char name[8];
        long total = 7;
        memset(name, 0, 32); // #0
      }`,
    after: 'memset(name, 0, 32)',
    finding: { kind: 'clobbered-neighbour', title: 'total was overwritten: 7 → 0' },
  });

  rule('a return address that changes during a call is reported, with no buffer to blame', {
    source: `
      int main(void) {
        int code = 0;
        mystery(); // #0
      }`,
    after: 'main.return_address = 0',
    writes: [],
    finding: { kind: 'smashed-return-address', target: 'return address', fix: '' },
  });

  rule('a buffer is not blamed in a frame that also has one from alloca', {
    source: `
      int main(void) {
        char name[8], *copy;
        copy = alloca(8);
        gets(name);
        puts(name); // #0
      }`,
    canary: true,
    before: 'main.canary = 0',
    finding: { kind: 'smashed-canary', evidence: 'observed', target: 'stack canary' },
  });

  rule('nor when the buffer of a block that has ended is out of view', {
    source: `
      int main(void) {
        char name[8];
        gets(name);
        { char inner[8]; gets(inner); }
        puts(name); // #0
      }`,
    canary: true,
    before: 'main.canary = 0',
    finding: { kind: 'smashed-canary', evidence: 'observed', target: 'stack canary' },
  });
});

describe('stray-pointer', () => {
  rule('a store through a stale pointer changes a local whose address is never taken', {
    source: `
      int *saved;
      int main(void) {
        int total = 7;
        *saved = 0; // #0
        return total;
      }`,
    before: 'saved = &total',
    after: 'total = 0',
    finding: { kind: 'stray-pointer', target: '*saved', victims: ['total: 7 → 0'], fix: '' },
  });

  rule('the same store is right when the address was given out', {
    source: `
      int *saved;
      int main(void) {
        int total = 7;
        saved = &total;
        *saved = 0; // #0
      }`,
    before: 'saved = &total',
    after: 'total = 0',
    writes: ['4 bytes at offset 0 of total (4 bytes)'],
    finding: 'none',
  });

  rule('in C++ the address may have been given out by a reference', {
    source: `
      int *saved;
      int main() {
        int total = 7;
        int &alias = total;
        *saved = 0; // #0
      }`,
    language: 'c++',
    before: 'saved = &total',
    after: 'total = 0',
    writes: ['4 bytes at offset 0 of total (4 bytes)'],
    finding: 'none',
  });

  rule('a stray store is reported only once the local is seen to change', {
    source: `
      int *saved;
      int main(void) {
        int total = 7;
        *saved = 7; // #0
      }`,
    before: 'saved = &total',
    after: '',
    writes: ['4 bytes at offset 0 of total (4 bytes)'],
    finding: 'none',
  });
});

describe('layout-conflict', () => {
  rule('a callee has the struct unpacked, and its caller packed', {
    source: `
      #pragma pack(1)
      struct header { char tag; int size; };
      int main(void) {
        struct header header;
        fill(&header); // #0
      }`,
    files: { 'fill.c': 'struct header { char tag; int size; }; void fill(struct header *h) { h->size = 1; }' },
    finding: {
      kind: 'layout-conflict',
      detail: /has 5 bytes in main and 8 in fill, and size is at offset 1 here but 4 there/,
      fix: /same packing/,
    },
  });

  rule('two files that agree on a layout are right', {
    source: `
      struct header { char tag; int size; };
      int main(void) {
        struct header header;
        fill(&header); // #0
      }`,
    files: { 'fill.c': 'struct header { char tag; int size; }; void fill(struct header *h) { h->size = 1; }' },
    writes: ['? bytes at offset 0 of header (8 bytes)'],
    finding: 'none',
  });

  rule("a callee has one more member than the caller's object has room for", {
    source: `
      struct config { int port; };
      int main(void) {
        struct config config;
        load(&config); // #0
      }`,
    files: { 'load.c': 'struct config { int port, debug; }; void load(struct config *c) { c->debug = 0; }' },
    finding: { kind: 'layout-conflict', title: 'struct config has two layouts in this program', holds: 4, written: 8 },
  });
});

describe('padding-leak', () => {
  rule('padding that holds leftovers is sent', {
    source: `
      struct message { char tag; int value; };
      int main(void) {
        struct message message;
        write(1, &message, sizeof message); // #0
      }`,
    before: 'memset(&message, 0xaa, 8); message.tag = 1; message.value = 2',
    finding: {
      kind: 'padding-leak',
      evidence: 'observed',
      detail: /bytes 1–3 \(padding after tag\) hold aa aa aa/,
      fix: /^clear message with memset/,
    },
  });

  rule('the rest of an older string is sent after the terminator', {
    source: `
      struct user { char name[8]; };
      int main(void) {
        struct user user = { "secret" };
        fwrite(&user, sizeof user, 1, stdout); // #0
      }`,
    before: 'strcpy(user.name, "Al")',
    finding: { kind: 'padding-leak', evidence: 'observed', detail: /bytes 3–7 \(after the string in name\)/ },
  });

  rule('padding that was cleared is no leak', {
    source: `
      struct message { char tag; int value; };
      int main(void) {
        struct message message;
        write(1, &message, sizeof message); // #0
      }`,
    before: 'memset(&message, 0, 8); message.tag = 1; message.value = 2',
    writes: [],
    finding: 'none',
  });

  rule('padding beyond the length that is sent is no leak', {
    source: `
      struct message { int value; char tag; };
      int main(void) {
        struct message message;
        write(1, &message, 5); // #0
      }`,
    before: 'memset(&message, 0xaa, 8)',
    writes: [],
    finding: 'none',
  });
});

describe('silencing', () => {
  rule('a comment silences its line', {
    source: `
      int main(void) {
        int counts[4];
        counts[4] = 0; // #0 clobberscope-ignore
      }`,
    writes: ['4 bytes at offset 16 of counts (16 bytes)'],
    finding: 'none',
  });

  rule('a comment that names another kind does not', {
    source: `
      int main(void) {
        int counts[4];
        counts[4] = 0; // #0 clobberscope-ignore: width-mismatch
      }`,
    finding: { kind: 'buffer-overflow' },
  });
});
