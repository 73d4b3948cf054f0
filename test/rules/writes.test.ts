// What stores and calls are taken to write.
import { describe } from 'node:test';
import { rule } from './support/rule';

describe('stores', () => {
  rule('the last element is within its array', {
    source: `
      int main(void) {
        int counts[4], i = 3;
        counts[i] = 1; // #0
      }`,
    after: 'counts[3] = 1',
    writes: ['4 bytes at offset 12 of counts (16 bytes)'],
    finding: 'none',
  });

  rule('count++ as an index has its old value', {
    source: `
      int main(void) {
        int items[4], count = 4;
        items[count++] = 1; // #0
      }`,
    writes: ['4 bytes at offset 16 of items (16 bytes)'],
    finding: { kind: 'buffer-overflow', fix: 'keep the index count below 4' },
  });

  rule('--count as an index has its new value', {
    source: `
      int main(void) {
        int items[4], count = 4;
        items[--count] = 1; // #0
      }`,
    writes: ['4 bytes at offset 12 of items (16 bytes)'],
    finding: 'none',
  });

  rule('an increment is a store', {
    source: `
      int main(void) {
        short votes[3], choice = 3;
        votes[choice]++; // #0
      }`,
    writes: ['2 bytes at offset 6 of votes (6 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule('a signed remainder keeps its sign', {
    source: `
      int main(void) {
        int ring[8], head = 0;
        ring[(head - 1) % 8] = 1; // #0
      }`,
    writes: ['4 bytes at offset -4 of ring (32 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule('an unsigned remainder wraps into the array', {
    source: `
      int main(void) {
        int ring[8];
        unsigned head = 0;
        ring[(head - 1) % 8] = 1; // #0
      }`,
    writes: ['4 bytes at offset 28 of ring (32 bytes)'],
    finding: 'none',
  });

  rule('a plain char above 127 is a negative index on x86', {
    source: `
      int seen[256];
      int main(void) {
        char letter = 0xe9;
        seen[letter] = 1; // #0
      }`,
    writes: ['4 bytes at offset -92 of seen (1024 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule('a cast to unsigned char mends that', {
    source: `
      int seen[256];
      int main(void) {
        char letter = 0xe9;
        seen[(unsigned char)letter] = 1; // #0
      }`,
    writes: ['4 bytes at offset 932 of seen (1024 bytes)'],
    finding: 'none',
  });

  rule('an enumerator and a macro are worked out', {
    source: `
      #define SLOT(colour) slots[colour]
      enum colour { RED, GREEN, COLOURS };
      int main(void) {
        int slots[COLOURS];
        SLOT(COLOURS) = 1; // #0
      }`,
    writes: ['4 bytes at offset 8 of slots (8 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule('a row past the last one leaves the table', {
    source: `
      int main(void) {
        int grid[2][3], row = 2;
        grid[row][1] = 1; // #0
      }`,
    writes: ['4 bytes at offset 28 of grid (24 bytes)'],
    finding: { kind: 'buffer-overflow', fix: 'keep the index row below 2' },
  });

  rule('a member of an element past the end belongs to the array', {
    source: `
      struct tile { int id, cost; };
      int main(void) {
        struct tile tiles[2];
        tiles[2].cost = 1; // #0
      }`,
    writes: ['4 bytes at offset 20 of tiles (16 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule('a loop on one line is judged by its last round', {
    source: `
      int main(void) {
        int counts[4];
        for (int i = 0; i <= 4; i++) counts[i] = 0; // #0
      }`,
    writes: ['4 bytes at offset 16 of counts (16 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule('a loop with < stops one round earlier', {
    source: `
      int main(void) {
        int counts[4];
        for (int i = 0; i < 4; i++) counts[i] = 0; // #0
      }`,
    writes: ['4 bytes at offset 12 of counts (16 bytes)'],
    finding: 'none',
  });

  rule('only the branch whose condition holds writes', {
    source: `
      int main(void) {
        int counts[4], spare[8], i = 4;
        if (i < 4) counts[i] = 1; else spare[i] = 1; // #0
      }`,
    writes: ['4 bytes at offset 16 of spare (32 bytes)'],
    finding: 'none',
  });

  rule('a pointer that was stepped off its array still belongs to it', {
    source: `
      int main(void) {
        char line[4], next[4];
        char *cursor = line;
        *cursor++ = 'x'; // #0
      }`,
    before: 'cursor = line + 4',
    writes: ['1 byte at offset 4 of line (4 bytes)'],
    finding: { kind: 'buffer-overflow', target: 'line' },
  });

  rule('an accessor of one return is read through', {
    source: `
      struct grid { int cells[4]; int moves; };
      int *at(struct grid *grid, int i) { return &grid->cells[i]; }
      int main(void) {
        struct grid board;
        *at(&board, 4) = 1; // #0
      }`,
    after: 'board.moves = 1',
    finding: { kind: 'clobbered-neighbour', holds: 16, written: 20, victims: ['board.moves: 0 → 1'] },
  });

  rule('two bytes are added as ints, and do not wrap', {
    source: `
      char table[256];
      int main(void) {
        unsigned char base = 200, step = 100;
        table[base + step] = 1; // #0
      }`,
    writes: ['1 byte at offset 300 of table (256 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule("an accessor's result is converted to its return type", {
    source: `
      char table[256];
      unsigned char slot(int key) { return key; }
      int main(void) {
        table[slot(300)] = 1; // #0
      }`,
    writes: ['1 byte at offset 44 of table (256 bytes)'],
    finding: 'none',
  });

  rule('a store to a bit-field covers only the bytes that it lies in', {
    source: `
      struct flags { char kind; unsigned ready : 1; };
      int main(void) {
        struct flags flags, *p = &flags;
        p->ready = 1; // #0
      }`,
    writes: ['1 byte at offset 0 of p->ready (1 byte)'],
    finding: 'none',
  });

  rule('a pointer that was stepped well into the next array still belongs to its own', {
    source: `
      int main(void) {
        char line[4], next[8];
        char *cursor = line;
        *cursor++ = 'x'; // #0
      }`,
    before: 'cursor = line + 6',
    writes: ['1 byte at offset 6 of line (4 bytes)'],
    finding: { kind: 'buffer-overflow', target: 'line' },
  });

  rule('a pointer that is assigned twice belongs to the array that it points into', {
    source: `
      int main(void) {
        char small[4], large[16];
        char *out = small;
        out = large;
        *out++ = 0; // #0
      }`,
    before: 'out = large + 8',
    writes: ['1 byte at offset 8 of large (16 bytes)'],
    finding: 'none',
  });

  rule('a conditional chooses the array', {
    source: `
      int main(void) {
        char small[4], large[16];
        int wide = 1;
        (wide ? large : small)[8] = 0; // #0
      }`,
    writes: ['1 byte at offset 8 of large (16 bytes)'],
    finding: 'none',
  });

  rule('the difference of two pointers counts elements', {
    source: `
      int main(void) {
        int items[4], marks[4];
        int *last = &items[3];
        marks[last - items] = 1; // #0
      }`,
    writes: ['4 bytes at offset 12 of marks (16 bytes)'],
    finding: 'none',
  });

  rule('strlen of an empty string, less one, is an index below the array', {
    source: `
      int main(void) {
        char line[8] = "";
        line[strlen(line) - 1] = 0; // #0
      }`,
    writes: ['1 byte at offset -1 of line (8 bytes)'],
    finding: { kind: 'buffer-overflow', fix: 'keep the index strlen(line) - 1 from going below 0' },
  });

  rule('a pointer whose address was given out may have been aimed elsewhere', {
    source: `
      int main(void) {
        char small[4], large[16];
        char *out = small;
        choose(&out);
        *out++ = 0; // #0
      }`,
    before: 'out = large + 8',
    writes: ['1 byte at offset 8 of large (16 bytes)'],
    finding: 'none',
  });

  rule("a struct that is assigned whole has its type's width", {
    source: `
      struct pair { long first, second; } source;
      int main(void) {
        struct pair *copy = malloc(8);
        *copy = source; // #0
      }`,
    writes: ['16 bytes at offset 0 of copy (8 bytes)'],
    finding: { kind: 'heap-overflow', fix: 'allocate at least 16 bytes for copy' },
  });
});

describe('casts and void *', () => {
  rule('a store through a wider cast', {
    source: `
      int main(void) {
        short code, next = 2;
        *(int *)&code = 1; // #0
      }`,
    after: 'code = 1; next = 0',
    finding: { kind: 'width-mismatch', holds: 2, written: 4, victims: ['next: 2 → 0'], fix: 'declare code as int' },
  });

  rule('a store through a narrower cast is type punning', {
    source: `
      int main(void) {
        long word = -1;
        *(int *)&word = 1; // #0
      }`,
    after: '*(int *)&word = 1',
    writes: ['4 bytes at offset 0 of word (8 bytes)'],
    finding: 'none',
  });

  rule('arithmetic after a cast counts in the new type', {
    source: `
      int main(void) {
        char packet[10];
        *((int *)packet + 2) = 1; // #0
      }`,
    writes: ['4 bytes at offset 8 of packet (10 bytes)'],
    finding: { kind: 'buffer-overflow', written: 12 },
  });

  rule('a void * keeps the member that it was taken from', {
    source: `
      struct options { int level, mode; };
      void set(void *out) {
        *(long *)out = 1; // #0
      }
      int main(void) {
        struct options options;
        set(&options.level); // #1
      }`,
    finding: { kind: 'width-mismatch', line: '#1', target: 'options.level', holds: 4, written: 8 },
  });

  rule('a pointer from a table belongs to the member whose address the table took', {
    source: `
      struct settings { bool quiet, colour; short width; } settings = { false, true };
      int *flags[1] = { (int *)&settings.quiet };
      int main(void) {
        *flags[0] = 1; // #0
      }`,
    after: 'settings.quiet = true; settings.colour = false',
    finding: { kind: 'width-mismatch', target: 'settings.quiet', victims: ['settings.colour: true → false'] },
  });
});

describe('calls of typed functions', () => {
  rule("a library's prototype gives the width", {
    source: `
      void device_size(uint64_t *size);
      int main(void) {
        uint32_t size;
        device_size((uint64_t *)&size); // #0
      }`,
    writes: ['8 bytes at offset 0 of size (4 bytes)'],
    finding: { kind: 'width-mismatch', fix: 'declare size as uint64_t' },
  });

  rule('a pointer to const is not written through', {
    source: `
      void device_show(const uint64_t *size, char *text);
      int main(void) {
        uint32_t size;
        char text[32];
        device_show((uint64_t *)&size, text); // #0
      }`,
    writes: ['? bytes at offset 0 of text (32 bytes)'],
    finding: 'none',
  });

  rule('a callee that only tests its parameter writes no width', {
    source: `
      int is_set(long *value) { return value != 0; }
      int main(void) {
        int small;
        is_set((long *)&small); // #0
      }`,
    writes: ['? bytes at offset 0 of small (4 bytes)'],
    finding: 'none',
  });

  rule('a callee that casts its parameter back is not held to its type', {
    source: `
      void reset(long *handle, int wide) { if (wide) *handle = 0; else *(int *)handle = 0; }
      int main(void) {
        int small;
        reset((long *)&small, 0); // #0
      }`,
    writes: ['? bytes at offset 0 of small (4 bytes)'],
    finding: 'none',
  });

  rule('a parameter is followed into the function that it is handed on to', {
    source: `
      void store(long *out) { *out = 1; }
      void load(long *out) { store(out); }
      int main(void) {
        int small;
        load((long *)&small); // #0
      }`,
    writes: ['8 bytes at offset 0 of small (4 bytes)'],
    finding: { kind: 'width-mismatch' },
  });

  rule('a table of options points a library at a flag that is too small', {
    source: `
      struct option { char *name; int has_arg; int *flag; int value; };
      bool verbose, colour = true;
      int main(int argc, char **argv) {
        struct option options[2] = { { "verbose", 0, (int *)&verbose, 1 } };
        getopt_long(argc, argv, "", options, NULL); // #0
      }`,
    after: 'verbose = true; colour = false',
    finding: { kind: 'width-mismatch', target: 'verbose', holds: 1, written: 4, victims: ['colour: true → false'] },
  });

  rule('half of a double is written as an integer on purpose', {
    source: `
      void set_word(uint32_t *word) { *word = 0; }
      int main(void) {
        double value;
        set_word((uint32_t *)&value); // #0
      }`,
    writes: ['? bytes at offset 0 of value (8 bytes)'],
    finding: 'none',
  });
});

describe('C++', () => {
  rule('a reference cast hands over the variable', {
    source: `
      void measure(long &out) { out = 5; }
      int main() {
        int length;
        measure(reinterpret_cast<long &>(length)); // #0
      }`,
    language: 'c++',
    writes: ['8 bytes at offset 0 of length (4 bytes)'],
    finding: { kind: 'width-mismatch', fix: 'declare length as long' },
  });

  rule('a bare name in a method is a member of this', {
    source: `
      struct Stack {
        int items[2]; int size;
        void push(int item) {
          items[size] = item; // #0
        }
      };
      int main() {
        Stack stack = { {}, 2 };
        stack.push(9); // #1
      }`,
    language: 'c++',
    after: 'stack.size = 9',
    finding: { kind: 'clobbered-neighbour', target: 'items', victims: ['size: 2 → 9'] },
  });

  rule('an operator[] of one return is read through', {
    source: `
      struct Row {
        int cells[3];
        int &operator[](int i) { return cells[i]; }
      };
      int main() {
        Row row;
        row[3] = 1; // #0
      }`,
    language: 'c++',
    finding: { kind: 'buffer-overflow', holds: 12, written: 16 },
  });
});

describe('contracts', () => {
  rule('memcpy writes its length', {
    source: `
      int main(void) {
        char key[8], input[16];
        memcpy(key, input, sizeof input); // #0
      }`,
    writes: ['16 bytes at offset 0 of key (8 bytes)'],
    finding: { kind: 'buffer-overflow', fix: 'make key at least 16 bytes, or give memcpy a length of at most 8' },
  });

  rule('a length that varies is never offered as a size', {
    source: `
      int main(void) {
        char key[8], input[16];
        size_t length = 12;
        memcpy(key, input, length); // #0
      }`,
    finding: { kind: 'buffer-overflow', written: 12, fix: 'give memcpy a length of at most 8' },
  });

  rule('a copy to an offset counts from there, and has no fix', {
    source: `
      int main(void) {
        char key[8], input[16];
        memcpy(key + 4, input, 6); // #0
      }`,
    writes: ['6 bytes at offset 4 of key (8 bytes)'],
    finding: { kind: 'buffer-overflow', written: 10, fix: '' },
  });

  rule('fread writes the product of two arguments', {
    source: `
      int main(void) {
        int count;
        fread(&count, sizeof(long), 1, stdin); // #0
      }`,
    writes: ['8 bytes at offset 0 of count (4 bytes)'],
    finding: { kind: 'width-mismatch', fix: 'give fread the length sizeof(count)' },
  });

  rule('a limit that is too generous is quiet while the input is short', {
    source: `
      int main(void) {
        char line[8];
        int total = 7;
        read(0, line, 64); // #0
      }`,
    after: "memset(line, 'x', 5)",
    writes: ['64 bytes at offset 0 of line (8 bytes)'],
    finding: 'none',
  });

  rule('the same limit is a finding when the input is long', {
    source: `
      int main(void) {
        char line[8];
        int total = 7;
        read(0, line, 64); // #0
      }`,
    after: "memset(line, 'x', 9)",
    finding: { kind: 'clobbered-neighbour', written: 9, victims: ['total: 7 → 120'], detail: /at least 9 bytes/ },
  });

  rule('a short read into a long leaves its old high half', {
    source: `
      int main(void) {
        long size = -1;
        read(0, &size, 4); // #0
      }`,
    finding: { kind: 'width-mismatch', holds: 8, written: 4 },
  });

  rule('a short read into a long that was cleared is right', {
    source: `
      int main(void) {
        long size = 0;
        read(0, &size, 4); // #0
      }`,
    writes: ['4 bytes at offset 0 of size (8 bytes)'],
    finding: 'none',
  });

  rule('a string that fits with its terminator', {
    source: `
      int main(void) {
        char name[5];
        strcpy(name, "Anna"); // #0
      }`,
    after: 'strcpy(name, "Anna")',
    writes: ['5 bytes at offset 0 of name (5 bytes)'],
    finding: 'none',
  });

  rule('strcat counts the string that is there', {
    source: `
      int main(void) {
        char path[8] = "/usr";
        strcat(path, "/bin"); // #0
      }`,
    finding: { kind: 'buffer-overflow', written: 9, detail: /^strcat will lengthen the string to 9 bytes/, fix: '' },
  });

  rule('sprintf is measured by the string that it left', {
    source: `
      int main(void) {
        char digits[4];
        int total = 7;
        sprintf(digits, "%d", 1000); // #0
      }`,
    after: 'strcpy(digits, "1000")',
    writes: ['? bytes at offset 0 of digits (4 bytes)'],
    finding: { kind: 'clobbered-neighbour', written: 5, fix: 'use snprintf with the size 4 in place of sprintf' },
  });

  rule('a string belongs in its own row of a table', {
    source: `
      int main(void) {
        char names[2][4] = { "", "Bo" };
        strcpy(names[0], "Anna"); // #0
      }`,
    after: 'strcpy(names[0], "Anna")',
    finding: { kind: 'clobbered-neighbour', target: 'names[0]', victims: ['names[1]: "Bo" → ""'] },
  });

  rule('text is kept to its array, even with the size of the struct', {
    source: `
      struct user { char name[8]; long id; };
      int main(void) {
        struct user user;
        strncpy(user.name, "Al", sizeof user); // #0
      }`,
    writes: ['16 bytes at offset 0 of user.name (8 bytes)'],
    finding: { kind: 'buffer-overflow', fix: 'give strncpy a length of at most 8' },
  });

  rule('a wide function counts in wide characters', {
    source: `
      int main(void) {
        wchar_t title[4];
        wmemset(title, 0, sizeof title); // #0
      }`,
    writes: ['64 bytes at offset 0 of title (16 bytes)'],
    finding: { kind: 'buffer-overflow', fix: 'give wmemset a length of at most 4' },
  });

  rule('getline writes a pointer and a size_t', {
    source: `
      int main(void) {
        char *line = NULL;
        int capacity = 0;
        getline(&line, (size_t *)&capacity, stdin); // #0
      }`,
    writes: ['8 bytes at offset 0 of line (8 bytes)', '8 bytes at offset 0 of capacity (4 bytes)'],
    finding: { kind: 'width-mismatch', target: 'capacity', fix: 'declare capacity as size_t' },
  });

  rule('getsockopt takes its length from a variable', {
    source: `
      int main(void) {
        bool enabled;
        socklen_t length = 4;
        getsockopt(3, SOL_SOCKET, SO_KEEPALIVE, &enabled, &length); // #0
      }`,
    writes: ['4 bytes at offset 0 of enabled (1 byte)', '4 bytes at offset 0 of length (4 bytes)'],
    finding: { kind: 'width-mismatch', target: 'enabled', fix: 'set length to 1 before the call' },
  });

  rule('pipe writes two ints', {
    source: `
      int main(void) {
        int ends[1];
        pipe(ends); // #0
      }`,
    finding: { kind: 'buffer-overflow', holds: 4, written: 8, fix: 'make ends at least 8 bytes' },
  });

  rule('FD_SET writes the word that holds its bit', {
    source: `
      typedef struct { long bits[16]; } fd_set;
      int main(void) {
        fd_set ready;
        int fd = 1024;
        FD_SET(fd, &ready); // #0
      }`,
    writes: ['8 bytes at offset 128 of ready (128 bytes)'],
    finding: { kind: 'buffer-overflow', fix: 'keep the index fd below 1024' },
  });

  rule('readv writes where each entry of its table points', {
    source: `
      int main(void) {
        char head[4], body[8];
        struct iovec parts[2] = { { head, 4 }, { body, 8 } };
        readv(0, parts, 2); // #0
      }`,
    writes: ['4 bytes at offset 0 of head (4 bytes)', '8 bytes at offset 0 of body (8 bytes)'],
    finding: 'none',
  });

  rule('the machine code gives a length that a system macro hides', {
    source: `
      int main(void) {
        char path[64];
        memset(path, 0, PATH_MAX); // #0
      }`,
    instructions: { '#0': ['mov $0x1000,%edx', 'call 0x1030 <memset@plt>'] },
    writes: ['4096 bytes at offset 0 of path (64 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule("a contract of the user's describes a library", {
    source: `
      int main(void) {
        char frame[8];
        device_read(0, frame, 12); // #0
      }`,
    contracts: { device_read: { writes: [{ argument: 1, length: [2], exact: true }] } },
    finding: { kind: 'buffer-overflow', target: 'frame', written: 12 },
  });

  rule('a function of the program is not held to the contract of its namesake', {
    source: `
      void pipe(int *end) { *end = 1; }
      int main(void) {
        int end;
        pipe(&end); // #0
      }`,
    writes: ['? bytes at offset 0 of end (4 bytes)'],
    finding: 'none',
  });

  rule('the size of a string literal counts its terminator', {
    source: `
      int main(void) {
        char magic[4];
        memcpy(magic, "RIFF", sizeof "RIFF"); // #0
      }`,
    writes: ['5 bytes at offset 0 of magic (4 bytes)'],
    finding: { kind: 'buffer-overflow' },
  });

  rule('a length is only a limit, so a short input is not said to have filled it', {
    source: `
      int main(void) {
        int count, spare;
        fread(&count, 8, 1, stdin); // #0
      }`,
    after: "memset(&count, 'x', 5)",
    finding: { kind: 'width-mismatch', detail: /^fread wrote up to 8 bytes through &count/ },
  });

  rule("msgrcv's length leaves out the type before the text", {
    source: `
      struct message { long type; char text[8]; };
      int main(void) {
        struct message message;
        msgrcv(1, &message, sizeof message, 0, 0); // #0
      }`,
    writes: ['24 bytes at offset 0 of message (16 bytes)'],
    finding: 'none',
  });

  rule("an entry of readv's table is held to the member that it points to", {
    source: `
      struct record { char key[4]; int id; long stamp; };
      int main(void) {
        struct record record = { "", 7 };
        struct iovec part = { record.key, 6 };
        readv(0, &part, 1); // #0
      }`,
    after: "memset(record.key, 'x', 5)",
    finding: { kind: 'clobbered-neighbour', target: 'record.key', victims: ['record.id: 7 → 120'] },
  });

  rule("a callee's text is kept to its array, though it was given the size of the struct", {
    source: `
      struct user { char name[8]; int id; } user = { "", 7 };
      void label(char *out, size_t size) {
        snprintf(out, size, "%s", "abcdefgh"); // #0
      }
      int main(void) {
        label(user.name, sizeof user); // #1
      }`,
    after: 'strcpy(user.name, "abcdefgh")',
    finding: { kind: 'clobbered-neighbour', line: '#1', target: 'user.name', victims: ['user.id: 7 → 0'] },
  });

  rule('a block is given the size that the length is worked out from', {
    source: `
      int main(void) {
        size_t count = 4;
        int *cells = malloc(count);
        memset(cells, 0, count * sizeof(int)); // #0
      }`,
    finding: { kind: 'heap-overflow', holds: 4, written: 16, fix: 'allocate count * sizeof(int) bytes for cells' },
  });

  rule('a wide string is copied with a wide terminator', {
    source: `
      int main(void) {
        wchar_t name[4];
        wcscpy(name, L"Anna"); // #0
      }`,
    writes: ['20 bytes at offset 0 of name (16 bytes)'],
    finding: {
      kind: 'buffer-overflow',
      fix: 'make name at least 20 bytes, or use swprintf with the size 4 in place of wcscpy',
    },
  });

  rule('a copy to an offset is told by its own length', {
    source: `
      int main(void) {
        char text[8], spare[8];
        int count = 1;
        memcpy(text + 6, "ABCD", count + 3); // #0
      }`,
    after: "memset(text + 6, 'A', 4)",
    finding: { kind: 'clobbered-neighbour', detail: /^memcpy wrote 4 bytes \(count \+ 3\) at offset 6 of text/ },
  });

  rule('strcat is said to have lengthened the string, not to have written all of it', {
    source: `
      int main(void) {
        char text[8] = "abcdef", spare[8];
        strcat(text, "ghij"); // #0
      }`,
    after: 'strcpy(text, "abcdefghij")',
    finding: { kind: 'clobbered-neighbour', detail: /^strcat lengthened the string to 11 bytes in text/ },
  });

  rule('a library need not fill all of a struct', {
    source: `
      typedef struct { long words[16]; } sigset_t;
      int mask;
      char spare[200];
      int main(void) {
        sigfillset((sigset_t *)&mask); // #0
      }`,
    after: 'memset(&mask, 0xff, 8)',
    finding: { kind: 'width-mismatch', detail: /^sigfillset wrote up to 128 bytes \(sigset_t\) through &mask/ },
  });
});

describe('formats and other variadic calls', () => {
  rule('each conversion of scanf has its width, and one with * has no argument', {
    source: `
      int main(void) {
        short day;
        double rate;
        char code[4];
        scanf("%hd %*d %lf %3s", &day, &rate, code); // #0
      }`,
    writes: [
      '2 bytes at offset 0 of day (2 bytes)',
      '8 bytes at offset 0 of rate (8 bytes)',
      '4 bytes at offset 0 of code (4 bytes)',
    ],
    finding: 'none',
  });

  rule('%u is too wide for a byte', {
    source: `
      int main(void) {
        uint8_t octet;
        scanf("%u", &octet); // #0
      }`,
    finding: { kind: 'width-mismatch', written: 4, fix: 'declare octet as unsigned int, or change %u to %hhu' },
  });

  rule('%f is too narrow for a double', {
    source: `
      int main(void) {
        double rate;
        scanf("%f", &rate); // #0
      }`,
    finding: { kind: 'width-mismatch', holds: 8, written: 4, fix: 'declare rate as float, or change %f to %lf' },
  });

  rule('the fix gives the whole format when a conversion occurs twice', {
    source: `
      int main(void) {
        int year;
        short day;
        scanf("%d-%d", &year, &day); // #0
      }`,
    finding: { kind: 'width-mismatch', target: 'day', fix: 'declare day as int, or change the format to "%d-%hd"' },
  });

  rule('two wrong outputs get one fix that cures both', {
    source: `
      int main(void) {
        short day;
        int size;
        scanf("%d %ld", &day, &size); // #0
      }`,
    finding: [
      { kind: 'width-mismatch', target: 'day', fix: 'change %d to %hd and %ld to %d' },
      { kind: 'width-mismatch', target: 'size', fix: 'change %d to %hd and %ld to %d' },
    ],
  });

  rule('the width of %s leaves out the terminator', {
    source: `
      int main(void) {
        char code[4];
        int total = 7;
        scanf("%4s", code); // #0
      }`,
    after: 'strcpy(code, "ABCD")',
    finding: { kind: 'clobbered-neighbour', written: 5, fix: 'make code at least 5 bytes, or change %4s to %3s' },
  });

  rule('a format in a variable is read from memory', {
    source: `
      int main(void) {
        const char *format = "%ld";
        int size;
        scanf(format, &size); // #0
      }`,
    writes: ['8 bytes at offset 0 of size (4 bytes)'],
    finding: { kind: 'width-mismatch' },
  });

  rule('printf writes only through %n, and a * takes an argument', {
    source: `
      int main(void) {
        char name[4];
        short column;
        printf("%*s%n", 8, name, &column); // #0
      }`,
    writes: ['4 bytes at offset 0 of column (2 bytes)'],
    finding: { kind: 'width-mismatch', fix: 'declare column as int, or change %n to %hn' },
  });

  rule('the request of ioctl says what it writes', {
    source: `
      int main(void) {
        short waiting;
        ioctl(0, FIONREAD, &waiting); // #0
      }`,
    finding: { kind: 'width-mismatch', holds: 2, written: 4, detail: /from FIONREAD/ },
  });

  rule('a request that is not in the table has no width', {
    source: `
      int main(void) {
        short waiting;
        ioctl(0, MY_REQUEST, &waiting); // #0
      }`,
    writes: ['? bytes at offset 0 of waiting (2 bytes)'],
    finding: 'none',
  });

  rule('a variadic function of the program is judged by what it changed', {
    source: `
      void query(int key, ...);
      int main(void) {
        int status, retries = 3;
        query(1, &status); // #0
      }`,
    after: 'status = 200; retries = 0',
    writes: ['? bytes at offset 0 of status (4 bytes)'],
    finding: { kind: 'width-mismatch', target: 'status', victims: ['retries: 3 → 0'], fix: '' },
  });

  rule('%c writes no terminator, and %ms writes a pointer', {
    source: `
      int main(void) {
        char answer, *word;
        scanf("%c %ms", &answer, &word); // #0
      }`,
    writes: ['1 byte at offset 0 of answer (1 byte)', '8 bytes at offset 0 of word (8 bytes)'],
    finding: 'none',
  });

  rule('the fix also bounds a string whose input happened to be short', {
    source: `
      int main(void) {
        char first[8], last[8];
        int total = 7;
        scanf("%[^:]:%s", first, last); // #0
      }`,
    after: 'strcpy(first, "Al"); strcpy(last, "Anderson")',
    finding: { kind: 'clobbered-neighbour', target: 'last', fix: 'change %[^:] to %7[^:] and %s to %7s' },
  });
});

describe('classes of the C++ library', () => {
  rule('a subscript on a std::array is held to its elements', {
    source: `
      struct Scores { int _M_elems[4]; };
      int main() {
        Scores scores;
        int total = 7;
        scores[4] = 0; // #0
      }`,
    language: 'c++',
    standIns: { Scores: 'std::array<int, 4>' },
    after: 'total = 0',
    finding: { kind: 'clobbered-neighbour', target: 'scores', holds: 16, victims: ['total: 7 → 0'] },
  });

  rule('data() of a std::vector leads to its block', {
    source: `
      struct Bytes { char *_M_start, *_M_finish, *_M_end_of_storage; };
      int main() {
        Bytes bytes;
        memset(bytes.data(), 0, 12); // #0
      }`,
    language: 'c++',
    standIns: { Bytes: 'std::vector<char>' },
    before: 'bytes._M_start = (char *)malloc(8)',
    finding: { kind: 'heap-overflow', target: 'bytes', holds: 8, written: 12 },
  });

  rule('a short std::string has only the buffer inside it', {
    source: `
      struct Text { char *_M_p; size_t _M_string_length; char _M_local_buf[16]; };
      int main() {
        Text text;
        memset(text.data(), 0, 20); // #0
      }`,
    language: 'c++',
    standIns: { Text: 'std::basic_string<char>' },
    before: 'text._M_p = text._M_local_buf',
    finding: { kind: 'buffer-overflow', target: 'text', holds: 16, written: 20 },
  });

  rule('-> on a std::unique_ptr follows the pointer in it', {
    source: `
      struct Job { int ids[2]; int state; };
      struct Owner { struct Job *_M_head_impl; };
      int main() {
        Owner job = { (Job *)malloc(sizeof(Job)) };
        job->ids[2] = 8; // #0
      }`,
    language: 'c++',
    standIns: { Owner: 'std::unique_ptr<Job>' },
    finding: { kind: 'heap-overflow', target: 'job->ids', holds: 8, written: 12 },
  });
});
