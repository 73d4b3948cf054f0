// Legal C that must stay quiet. Each idiom has a faulty twin, which shows that the rules still see through it.
import { describe } from 'node:test';
import { rule } from './support/rule';

describe('char * and void * views', () => {
  rule('a struct is walked as bytes from its first member', {
    source: `
      struct point { int x, y; };
      int main(void) {
        struct point point;
        ((char *)&point.x)[7] = 1; // #0
      }`,
    after: '((char *)&point)[7] = 1',
    writes: ['1 byte at offset 7 of point (8 bytes)'],
    finding: 'none',
  });

  rule('a byte view may not leave the struct', {
    source: `
      struct point { int x, y; };
      int main(void) {
        struct point point;
        ((char *)&point.x)[8] = 1; // #0
      }`,
    finding: { kind: 'buffer-overflow', target: 'point', written: 9 },
  });

  rule('a byte view of a member array is kept in a variable', {
    source: `
      struct packet { short head[2]; int body; };
      int main(void) {
        struct packet packet;
        unsigned char *bytes = (unsigned char *)packet.head;
        bytes[6] = 1; // #0
      }`,
    writes: ['1 byte at offset 6 of packet (8 bytes)'],
    finding: 'none',
  });

  rule('a void * is cast back to what it was', {
    source: `
      struct point { int x, y; };
      void move(void *data) {
        ((struct point *)data)->y = 1; // #0
      }
      int main(void) {
        struct point point;
        move(&point); // #1
      }`,
    after: 'point.y = 1',
    writes: ['4 bytes at offset 0 of ((struct point *)data)->y (4 bytes)'],
    finding: 'none',
  });

  rule('a void * may not be cast to something larger', {
    source: `
      struct point { int x, y; };
      void move(void *data) {
        ((struct point *)data)->y = 1; // #0
      }
      int main(void) {
        int x;
        move(&x); // #1
      }`,
    finding: { kind: 'buffer-overflow', line: '#1', target: 'x', holds: 4, written: 8 },
  });

  rule('a wide value is filled in halves', {
    source: `
      void next(uint32_t *out) { *out = 4; }
      int main(void) {
        uint64_t seed;
        next((uint32_t *)&seed); // #0
        next((uint32_t *)&seed + 1);
      }`,
    writes: ['? bytes at offset 0 of seed (8 bytes)'],
    finding: 'none',
  });
});

describe('a pointer to the first member', () => {
  rule('a base struct is cast to the struct that starts with it', {
    source: `
      struct shape { int kind; };
      struct circle { struct shape base; int radius; };
      void grow(struct shape *shape) {
        ((struct circle *)shape)->radius = 2; // #0
      }
      int main(void) {
        struct circle circle;
        grow(&circle.base); // #1
      }`,
    after: 'circle.radius = 2',
    writes: ['4 bytes at offset 0 of ((struct circle *)shape)->radius (4 bytes)'],
    finding: 'none',
  });

  rule('a base struct by itself may not be', {
    source: `
      struct shape { int kind; };
      struct circle { struct shape base; int radius; };
      void grow(struct shape *shape) {
        ((struct circle *)shape)->radius = 2; // #0
      }
      int main(void) {
        struct shape shape;
        grow(&shape); // #1
      }`,
    finding: { kind: 'buffer-overflow', line: '#1', target: 'shape', holds: 4, written: 8 },
  });

  rule('a callee that is given the base may fill the whole', {
    source: `
      struct shape { int kind; };
      struct circle { struct shape base; int radius; };
      int main(void) {
        struct circle circle;
        shape_load(&circle.base); // #0
      }`,
    after: 'circle.base.kind = 1; circle.radius = 2',
    writes: ['? bytes at offset 0 of circle (8 bytes)'],
    finding: 'none',
  });

  rule('the first coordinate is passed as an array of its like', {
    source: `
      struct vector { float x, y; };
      int main(void) {
        struct vector vector;
        get_floats(&vector.x); // #0
      }`,
    after: 'vector.x = 1.5; vector.y = 2.5',
    writes: ['? bytes at offset 0 of vector.x (4 bytes)'],
    finding: 'none',
  });
});

describe('container_of', () => {
  rule('a member leads back to the struct around it', {
    source: `
      struct job { long id; struct link { void *next; } link; };
      int main(void) {
        struct job job;
        struct link *link = &job.link;
        ((struct job *)((char *)link - offsetof(struct job, link)))->id = 1; // #0
      }`,
    after: 'job.id = 1',
    writes: ['8 bytes at offset 0 of ((struct job *)((char *)link - offsetof(struct job, link)))->id (8 bytes)'],
    finding: 'none',
  });

  rule('the struct that it led to is kept in a variable', {
    source: `
      struct job { long id; struct link { void *next; } link; };
      int main(void) {
        struct job job;
        struct job *owner = (struct job *)((char *)&job.link - offsetof(struct job, link));
        owner->id = 1; // #0
      }`,
    after: 'job.id = 1',
    writes: ['8 bytes at offset 0 of owner->id (8 bytes)'],
    finding: 'none',
  });

  rule("a list's bare head has no struct around it", {
    source: `
      struct job { long id; struct link { void *next; } link; };
      int main(void) {
        long total = 7;
        struct link head;
        ((struct job *)((char *)&head - offsetof(struct job, link)))->id = 1; // #0
      }`,
    after: 'total = 1',
    finding: { kind: 'clobbered-neighbour', target: 'head', victims: ['total: 7 → 1'] },
  });
});

describe('one-past-the-end pointers', () => {
  rule('a buffer is filled backwards from its end', {
    source: `
      int main(void) {
        char digits[8], next[8];
        char *end = digits + 8;
        *--end = '0'; // #0
      }`,
    after: "digits[7] = '0'",
    writes: ['1 byte at offset 7 of digits (8 bytes)'],
    finding: 'none',
  });

  rule('an end pointer of unknown origin is not taken for the start of the next object', {
    source: `
      char digits[8], next[8], *end = digits + 8;
      int main(void) {
        end[-1] = '0'; // #0
      }`,
    after: "digits[7] = '0'",
    writes: ['1 byte at offset 7 of digits (8 bytes)'],
    finding: 'none',
  });

  rule('nothing is copied to the end of a full buffer', {
    source: `
      int main(void) {
        char text[8];
        size_t used = 8;
        memcpy(text + used, "", sizeof text - used); // #0
      }`,
    after: '',
    writes: ['0 bytes at offset 8 of text (8 bytes)'],
    finding: 'none',
  });

  rule('an end pointer may not be stored through', {
    source: `
      int main(void) {
        char digits[8], next[8];
        char *end = digits + 8;
        *end = 0; // #0
      }`,
    finding: { kind: 'buffer-overflow', target: 'digits', written: 9 },
  });

  rule('a pointer that is biased to count from 1 lies in the object before its array', {
    source: `
      int count, cells[4], *from_one = cells - 1;
      int main(void) {
        from_one[4] = 1; // #0
      }`,
    writes: ['4 bytes at offset 12 of cells (16 bytes)'],
    finding: 'none',
  });
});

describe('unions', () => {
  rule("a narrow member's address stands for the whole union", {
    source: `
      union value { int small; long large; };
      void load(long *out) { *out = 1; }
      int main(void) {
        union value value;
        load((long *)&value.small); // #0
      }`,
    after: 'value.large = 1',
    writes: ['? bytes at offset 0 of value (8 bytes)'],
    finding: 'none',
  });

  rule('a union within a struct is written whole through its short array', {
    source: `
      struct cell { union { char bytes[2]; long word; } as; int tag; };
      int main(void) {
        struct cell cell;
        memset(cell.as.bytes, 0, 8); // #0
      }`,
    writes: ['8 bytes at offset 0 of cell.as (8 bytes)'],
    finding: 'none',
  });

  rule('a write may not leave the union', {
    source: `
      struct cell { union { char bytes[2]; long word; } as; int tag; };
      int main(void) {
        struct cell cell;
        cell.as.bytes[8] = 1; // #0
      }`,
    after: 'cell.tag = 1',
    finding: { kind: 'clobbered-neighbour', target: 'cell.as', holds: 8, victims: ['cell.tag: 0 → 1'] },
  });
});

describe('sockaddr casts', () => {
  rule('accept fills a sockaddr_storage through a shorter type', {
    source: `
      struct sockaddr { short family; char data[14]; };
      int main(void) {
        struct sockaddr_storage peer;
        socklen_t length = sizeof peer;
        accept(3, (struct sockaddr *)&peer, &length); // #0
      }`,
    after: 'memset(&peer, 1, 28); length = 28',
    writes: ['128 bytes at offset 0 of peer (128 bytes)', '4 bytes at offset 0 of length (4 bytes)'],
    finding: 'none',
  });

  rule('a sockaddr * is cast to the family that it holds', {
    source: `
      struct sockaddr { short family; char data[14]; };
      int main(void) {
        struct sockaddr_in6 peer;
        struct sockaddr *any = (struct sockaddr *)&peer;
        ((struct sockaddr_in6 *)any)->sin6_scope_id = 1; // #0
      }`,
    writes: ['4 bytes at offset 0 of ((struct sockaddr_in6 *)any)->sin6_scope_id (4 bytes)'],
    finding: 'none',
  });

  rule('an IPv6 peer does not fit a sockaddr_in', {
    source: `
      struct sockaddr { short family; char data[14]; };
      int main(void) {
        socklen_t length = 128;
        struct sockaddr_in peer;
        int port = 80;
        accept(3, (struct sockaddr *)&peer, &length); // #0
      }`,
    after: 'memset(&peer, 1, 16); port = 0; length = 28',
    finding: { kind: 'clobbered-neighbour', victims: ['port: 80 → 0'], fix: 'set length to 16 before the call' },
  });
});

describe('flexible arrays', () => {
  rule('a flexible array has the rest of its block', {
    source: `
      struct text { int length; char bytes[]; };
      int main(void) {
        struct text *text = malloc(sizeof(struct text) + 10);
        text->bytes[9] = 0; // #0
      }`,
    writes: ['1 byte at offset 13 of text (14 bytes)'],
    finding: 'none',
  });

  rule('so has a last array of one element', {
    source: `
      struct text { int length; char bytes[1]; };
      int main(void) {
        struct text *text = malloc(sizeof(struct text) + 10);
        strcpy(text->bytes, "some words"); // #0
      }`,
    writes: ['11 bytes at offset 4 of text (18 bytes)'],
    finding: 'none',
  });

  rule('so has a longer last array, when the block has room beyond the struct', {
    source: `
      struct text { int length; char bytes[4]; };
      int main(void) {
        struct text *text = malloc(sizeof(struct text) + 10);
        text->bytes[9] = 0; // #0
      }`,
    writes: ['1 byte at offset 13 of text (18 bytes)'],
    finding: 'none',
  });

  rule('a payload starts at a member that is cast to bytes', {
    source: `
      struct message { int kind; int payload; int reserved; };
      int main(void) {
        struct message *message = malloc(32);
        size_t length = 6;
        memcpy((char *)&message->payload, "hello", length); // #0
      }`,
    writes: ['6 bytes at offset 4 of message (32 bytes)'],
    finding: 'none',
  });

  rule('a flexible array ends with its block', {
    source: `
      struct text { int length; char bytes[]; };
      int main(void) {
        struct text *text = malloc(sizeof(struct text) + 10);
        text->bytes[10] = 0; // #0
      }`,
    finding: { kind: 'heap-overflow', target: 'text', holds: 14, written: 15 },
  });
});

describe('byte pools and arenas', () => {
  rule('a struct is placed in a global pool', {
    source: `
      struct node { long key, value; };
      char pool[64];
      int main(void) {
        struct node *node = (struct node *)(pool + 48);
        node->value = 1; // #0
      }`,
    after: 'node->value = 1',
    writes: ['8 bytes at offset 0 of node->value (8 bytes)'],
    finding: 'none',
  });

  rule('a piece of an arena on the heap has the arena for its bounds', {
    source: `
      char *arena;
      void fill(long *cells) {
        cells[5] = 1; // #0
      }`,
    before: 'arena = malloc(256); cells = (long *)(arena + 64)',
    writes: ['8 bytes at offset 104 of cells (256 bytes)'],
    finding: 'none',
  });

  rule('a flexible array in a pool has the rest of the pool', {
    source: `
      struct text { int length; char bytes[4]; };
      char pool[64];
      int main(void) {
        struct text *text = (struct text *)pool;
        text->bytes[20] = 0; // #0
      }`,
    writes: ['1 byte at offset 24 of pool (64 bytes)'],
    finding: 'none',
  });

  rule('a program that asks malloc for the usable size may use it', {
    source: `
      int main(void) {
        char *arena = malloc(10);
        size_t size = 24;
        size = malloc_usable_size(arena);
        memset(arena, 0, size); // #0
      }`,
    writes: ['24 bytes at offset 0 of arena (24 bytes)'],
    finding: 'none',
  });

  rule('a struct may not hang over the end of its pool', {
    source: `
      struct node { long key, value; };
      char pool[64];
      long used = 56;
      int main(void) {
        struct node *node = (struct node *)(pool + 56);
        node->value = 1; // #0
      }`,
    after: 'used = 1',
    finding: { kind: 'clobbered-neighbour', target: 'pool', written: 72, victims: ['used: 56 → 1'] },
  });
});

describe('a table walked flat', () => {
  rule('a pointer to the first element reaches every row', {
    source: `
      int main(void) {
        int grid[2][3];
        int *cell = &grid[0][0];
        cell[5] = 1; // #0
      }`,
    after: 'grid[1][2] = 1',
    writes: ['4 bytes at offset 20 of grid (24 bytes)'],
    finding: 'none',
  });

  rule('memset clears every row through the first', {
    source: `
      int main(void) {
        char names[2][4];
        memset(names[0], 0, sizeof names); // #0
      }`,
    writes: ['8 bytes at offset 0 of names (8 bytes)'],
    finding: 'none',
  });

  rule('the walk ends with the table', {
    source: `
      int main(void) {
        int grid[2][3];
        int *cell = &grid[0][0];
        cell[6] = 1; // #0
      }`,
    finding: { kind: 'buffer-overflow', target: 'grid', holds: 24, written: 28 },
  });
});

describe('memset and memcpy over several members', () => {
  rule("the length is the struct's size less an offsetof", {
    source: `
      struct state { long id; char name[4]; int hits; long total; };
      int main(void) {
        struct state state;
        memset(state.name, 0, sizeof state - offsetof(struct state, name)); // #0
      }`,
    writes: ['16 bytes at offset 8 of state (24 bytes)'],
    finding: 'none',
  });

  rule('the length is the distance between two members', {
    source: `
      struct state { char name[4]; int hits; long total; };
      int main(void) {
        struct state state;
        memset(state.name, 0, (char *)&state.total - (char *)&state.name); // #0
      }`,
    writes: ['8 bytes at offset 0 of state (16 bytes)'],
    finding: 'none',
  });

  rule("the length is the sum of two members' sizes, kept in a variable", {
    source: `
      struct frame { char to[6], from[6]; short type; };
      int main(void) {
        struct frame frame, other;
        size_t both = sizeof frame.to + sizeof frame.from;
        memcpy(frame.to, other.to, both); // #0
      }`,
    writes: ['12 bytes at offset 0 of frame (14 bytes)'],
    finding: 'none',
  });

  rule('a plain number covers a run of like members', {
    source: `
      struct box { int left, top, right, bottom; };
      int main(void) {
        struct box box;
        memset(&box.left, 0, 8); // #0
      }`,
    writes: ['8 bytes at offset 0 of box (16 bytes)'],
    finding: 'none',
  });

  rule('pipe fills two members', {
    source: `
      struct channel { int reader, writer; };
      int main(void) {
        struct channel channel;
        pipe(&channel.reader); // #0
      }`,
    writes: ['8 bytes at offset 0 of channel (8 bytes)'],
    finding: 'none',
  });

  rule('the size of one scalar means one member', {
    source: `
      struct box { int left, top, right, bottom; };
      int main(void) {
        struct box box;
        long wide = 1;
        memcpy(&box.left, &wide, sizeof(long)); // #0
      }`,
    finding: { kind: 'width-mismatch', target: 'box.left', holds: 4, written: 8 },
  });

  rule('a length that ends inside a member was not meant for it', {
    source: `
      struct box { int left, top, right, bottom; };
      int main(void) {
        struct box box;
        memset(&box.left, 0, 6); // #0
      }`,
    finding: { kind: 'width-mismatch', target: 'box.left', written: 6 },
  });

  rule('the size of the whole struct does not fit from its second member', {
    source: `
      struct box { int left, top, right, bottom; };
      int main(void) {
        struct box box;
        memset(&box.top, 0, sizeof box); // #0
      }`,
    finding: { kind: 'width-mismatch', target: 'box.top', written: 16 },
  });

  rule('a callee is given the first member with the size of the struct', {
    source: `
      struct frame { char to[6], from[6]; short type; };
      int main(void) {
        struct frame frame;
        receive(frame.to, sizeof frame); // #0
      }`,
    after: 'memset(&frame, 1, sizeof frame)',
    writes: ['? bytes at offset 0 of frame (14 bytes)'],
    finding: 'none',
  });

  rule('a callee loops over words from a narrow first member', {
    source: `
      struct header { short kind, flags; int length; };
      void clear(int *words, int count) { while (count--) words[count] = 0; }
      int main(void) {
        struct header header;
        clear((int *)&header.kind, 2); // #0
      }`,
    writes: ['? bytes at offset 0 of header (8 bytes)'],
    finding: 'none',
  });

  rule('the length is an offsetof by itself', {
    source: `
      struct state { char name[4]; int hits; long total; };
      int main(void) {
        struct state state;
        memset(state.name, 0, offsetof(struct state, total)); // #0
      }`,
    writes: ['8 bytes at offset 0 of state (16 bytes)'],
    finding: 'none',
  });

  rule('a run of members is copied from the same run of another struct', {
    source: `
      struct box { int left, top, right, bottom; };
      int main(void) {
        struct box box, other;
        memcpy(&box.left, &other.left, 8); // #0
      }`,
    writes: ['8 bytes at offset 0 of box (16 bytes)'],
    finding: 'none',
  });
});

describe('longjmp and exceptions', () => {
  rule('a frame that longjmp left may be reused', {
    source: `
      void parse(void) {
        char token[8];
        long depth = 7;
        read_or_jump(token); // #0
      }
      int main(void) {
        if (!setjmp(recovery)) parse(); // #1
        puts("recovered"); // next
      }`,
    after: 'memset(token, 0xee, 32)',
    writes: ['? bytes at offset 0 of token (8 bytes)'],
    finding: 'none',
  });

  rule('after setjmp, a later line may have given out an address already', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        setjmp(recovery);
        decode(name); // #0
        count_into(&total);
        longjmp(recovery, 1);
      }`,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('a frame that an exception unwound confirms nothing, not even by its canary', {
    source: `
      void parse() {
        char token[8];
        read_or_throw(token); // #0
      }
      int main() {
        try { parse(); } // #1
        catch (...) { puts("caught"); } // next
      }`,
    language: 'c++',
    canary: true,
    after: 'memset(token, 0xee, 32)',
    writes: ['? bytes at offset 0 of token (8 bytes)'],
    finding: 'none',
  });

  rule('an overflow inside a try block is still one', {
    source: `
      int main() {
        char token[8];
        int depth = 7;
        try {
          read_or_throw(token); // #0
        } catch (...) {}
      }`,
    language: 'c++',
    after: "memset(token, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', target: 'token', victims: ['depth: 7 → 120'] },
  });

  rule('a mistake in a frame that longjmp left stays a prediction, whatever its slots now hold', {
    source: `
      void parse(void) {
        int size, depth = 7;
        read_or_jump((long *)&size); // #0
      }
      void read_or_jump(long *out) { if (failed()) longjmp(recovery, 1); *out = 1; }
      int main(void) {
        if (!setjmp(recovery)) parse(); // #1
        puts("recovered"); // next
      }`,
    after: 'memset(&size, 0xee, 8)',
    finding: { kind: 'width-mismatch', evidence: 'predicted', victims: [] },
  });
});

describe('coroutines on stacks of their own', () => {
  rule('a local on a stack from malloc is a local, not part of a block', {
    source: `
      void task(void) {
        char line[8];
        memset(line, 0, 8); // #0
      }`,
    stack: '(char *)malloc(4096) + 4096',
    after: 'memset(line, 0, 8)',
    writes: ['8 bytes at offset 0 of line (8 bytes)'],
    finding: 'none',
  });

  rule("a task's stack above an argument may change while the call switches to it", {
    source: `
      struct context { long registers[4]; } scheduler;
      char stack[256];
      int main(void) {
        switch_task(&scheduler); // #0
      }`,
    before: 'memset(stack, 0xaa, 256)',
    after: 'memset(&scheduler, 1, 32); memset(stack + 128, 2, 128)',
    writes: ['? bytes at offset 0 of scheduler (32 bytes)'],
    finding: 'none',
  });

  rule("a task's stack that grew down over a global is not laid to the argument below", {
    source: `
      struct context { long registers[4]; } scheduler;
      long switches = 7;
      char stack[256];
      int main(void) {
        switch_task(&scheduler); // #0
      }`,
    after: 'memset(&scheduler, 1, 32); switches = 2; memset(stack, 2, 256)',
    writes: ['? bytes at offset 0 of scheduler (32 bytes)'],
    finding: 'none',
  });

  rule("an overflow within a coroutine's frame is still one", {
    source: `
      char stack[4096];
      void task(void) {
        char line[8];
        long turns = 7;
        memset(line, 0, 12); // #0
      }`,
    stack: 'stack + 4096',
    after: 'memset(line, 0, 12)',
    finding: { kind: 'clobbered-neighbour', target: 'line', victims: ['turns: 7 → 0'] },
  });
});

describe('other threads at work on a neighbour', () => {
  rule('another thread may have changed the next global', {
    source: `
      char name[8];
      int total = 7;
      int main(void) {
        decode(name); // #0
      }`,
    threads: 2,
    after: "memset(name, 'x', 8); total = 8",
    writes: ['? bytes at offset 0 of name (8 bytes)'],
    finding: 'none',
  });

  rule('so it may within the reach of a generous limit', {
    source: `
      char line[8];
      int total = 7;
      int main(void) {
        read(0, line, 64); // #0
      }`,
    threads: 2,
    after: "memset(line, 'x', 8); total = 8",
    writes: ['64 bytes at offset 0 of line (8 bytes)'],
    finding: 'none',
  });

  rule('with one thread, nothing else could have', {
    source: `
      char name[8];
      int total = 7;
      int main(void) {
        decode(name); // #0
      }`,
    after: "memset(name, 'x', 8); total = 8",
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 8'] },
  });

  rule('no other thread can reach a local whose address was never taken', {
    source: `
      int main(void) {
        char name[8];
        int total = 7;
        decode(name); // #0
      }`,
    threads: 2,
    after: "memset(name, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', victims: ['total: 7 → 120'] },
  });

  rule('another thread may change a global condition before it is tested', {
    source: `
      int ready, counts[4];
      int main(void) {
        if (ready) counts[3] = 1; // #0
      }`,
    threads: 2,
    writes: ['4 bytes at offset 12 of counts (16 bytes)'],
    finding: 'none',
  });
});
