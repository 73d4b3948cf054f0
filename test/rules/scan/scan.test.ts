// What types alone prove wrong, what they prove safe, and what they must leave to a run.
import { describe } from 'node:test';
import { scan } from './support';

describe('proved wrong', () => {
  scan('a constant index one past the end', {
    source: `
      void clear(void) {
        int counts[4];
        counts[4] = 0; // here
      }`,
    finding: { kind: 'buffer-overflow', target: 'counts', holds: 16, written: 20 },
  });

  scan('a constant index before the start', {
    source: `
      int counts[4];
      void clear(void) {
        counts[-1] = 0; // here
      }`,
    finding: { kind: 'buffer-overflow', title: 'counts is about to be written before its start' },
  });

  scan('the last round of a loop with constant bounds', {
    source: `
      void clear(void) {
        int counts[4];
        for (int i = 0; i <= 4; i++)
          counts[i] = 0; // here
      }`,
    finding: { kind: 'buffer-overflow', target: 'counts', holds: 16, written: 20 },
  });

  scan("a memset with another array's size", {
    source: `
      char name[8], path[32];
      void clear(void) {
        memset(name, 0, sizeof path); // here
      }`,
    finding: { kind: 'buffer-overflow', target: 'name', holds: 8, written: 32 },
  });

  scan('a literal with no room for its terminator', {
    source: `
      void greet(void) {
        char word[5];
        strcpy(word, "hello"); // here
      }`,
    finding: { kind: 'buffer-overflow', target: 'word', holds: 5, written: 6 },
  });

  scan('an array member behind a pointer', {
    source: `
      struct job { char name[8]; int retries; };
      void end_name(struct job *job) {
        job->name[8] = 0; // here
      }`,
    finding: { kind: 'buffer-overflow', target: 'job->name', holds: 8, written: 9 },
  });

  scan('a store through a cast to a wider type', {
    source: `
      void clear(void) {
        int length;
        *(long *)&length = 0; // here
      }`,
    finding: { kind: 'width-mismatch', target: 'length', holds: 4, written: 8 },
  });

  scan('a conversion that is wider than its variable', {
    source: `
      void parse(const char *text) {
        short port;
        sscanf(text, "%d", &port); // here
      }`,
    finding: { kind: 'width-mismatch', target: 'port', holds: 2, written: 4 },
  });

  scan('a conversion that is narrower than its variable', {
    source: `
      void parse(const char *text) {
        long offset;
        sscanf(text, "%d", &offset); // here
      }`,
    finding: { kind: 'width-mismatch', target: 'offset', holds: 8, written: 4 },
  });

  scan("an int for a callee's size_t", {
    source: `
      void measure(size_t *out) { *out = 5; }
      int main(void) {
        int length;
        measure((size_t *)&length); // here
      }`,
    finding: { kind: 'width-mismatch', holds: 4, written: 8, fix: 'declare length as size_t' },
  });

  scan('a struct that the callee lays out differently', {
    source: `
      struct config { int port; };
      int main(void) {
        struct config config;
        load(&config); // here
      }`,
    files: {
      'load.c': `
        struct config { int port; int timeout; };
        void load(struct config *config) { config->timeout = 30; }`,
    },
    finding: { kind: 'layout-conflict', target: 'config', holds: 4, written: 8 },
  });

  scan('an array that is too short for what is written two calls down', {
    source: `
      void wipe(void *memory, size_t size) {
        memset(memory, 0, size);
      }
      void reset_key(char *key) {
        wipe(key, 32);
      }
      int main(void) {
        char key[16];
        reset_key(key); // here
      }`,
    finding: { kind: 'buffer-overflow', target: 'key', holds: 16, written: 32 },
  });

  scan('a store inside a macro', {
    source: `
      #define END(text) text[sizeof text] = 0
      void finish(void) {
        char line[16];
        END(line); // here
      }`,
    finding: { kind: 'buffer-overflow', target: 'line', holds: 16, written: 17 },
  });

  scan('a function that the optimiser removed is read from its source', {
    optimised: '-O2',
    source: `
      static void clear(void) {
        int counts[4];
        counts[4] = 0; // here
      }
      int main(void) { clear(); }`,
    removed: ['clear'],
    finding: { kind: 'buffer-overflow', target: 'counts', holds: 16, written: 20 },
  });

  scan('a member array, in a method', {
    language: 'c++',
    source: `
      struct Queue {
        int items[4], count;
        void clear() {
          items[4] = 0; // here
        }
      };`,
    finding: { kind: 'buffer-overflow', holds: 16, written: 20 },
  });
});

describe('proved safe', () => {
  scan('the last element', {
    source: `
      void clear(void) {
        int counts[4];
        counts[3] = 0; // here
      }`,
    risk: 'safe',
    faultyIf: ['[3]', '[4]'],
  });

  scan("a memset with its array's own size", {
    source: `
      char name[8], path[32];
      void clear(void) {
        memset(name, 0, sizeof name); // here
      }`,
    risk: 'safe',
    faultyIf: ['sizeof name', 'sizeof path'],
  });

  scan('a literal that just fits', {
    source: `
      void greet(void) {
        char word[6];
        strcpy(word, "hello"); // here
      }`,
    risk: 'safe',
    faultyIf: ['hello', 'hello!'],
  });

  scan('a copy of as many bytes as a number has', {
    source: `
      void parse(const char *packet) {
        short port;
        memcpy(&port, packet, 2); // here
      }`,
    risk: 'safe',
    faultyIf: ['packet, 2', 'packet, 4'],
  });

  scan("an inner block's array of the same name is gone after its block", {
    source: `
      void clear(int first) {
        char text[16];
        if (first) {
          char text[4];
          text[0] = 0;
        }
        text[8] = 0; // here
      }`,
    risk: 'safe',
    faultyIf: ['[16]', '[8]'],
  });
});

describe('left to a run', () => {
  scan('an index that is a parameter', {
    source: `
      int counts[4];
      void clear(int i) {
        counts[i] = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['[i]', '[4]'],
  });

  scan('a string of unknown length', {
    source: `
      void greet(const char *given) {
        char name[8];
        strcpy(name, given); // here
      }`,
    risk: 'suspect',
    faultyIf: ['name, given', 'name, "Alexandra"'],
  });

  scan('a limit that is too generous, which does harm only with long input', {
    source: `
      void ask(void) {
        char name[8];
        read(0, name, 64); // here
      }`,
    risk: 'suspect',
    faultyIf: ['read(0, name,', 'memset(name, 0,'],
  });

  scan('a loop whose last round fits, which proves nothing of the others', {
    source: `
      void shift(void) {
        int counts[4];
        for (int i = 0; i < 4; i++)
          counts[i] = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['i < 4', 'i < 5'],
  });

  scan('a loop on one line, whose last round fits and whose first does not', {
    source: `
      void clear(void) {
        int counts[4];
        for (int i = -1; i < 4; i++) counts[i] = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['i < 4', 'i < 5'],
  });

  scan('a loop that may leave before its last round', {
    source: `
      void clear(int used) {
        int counts[4];
        for (int i = 0; i < 100; i++) {
          if (i == used) break;
          counts[i] = 0; // here
        }
      }`,
    risk: 'risky',
    faultyIf: ['if (i == used) break;', ''],
  });

  scan('a member behind a pointer, which is wrong only if the pointer is', {
    source: `
      struct job { int retries; };
      void reset(struct job *job) {
        job->retries = 0; // here
      }`,
    risk: 'routine',
    faultyIf: ['job->retries', '*(long *)&job->retries'],
  });

  // The mock takes the array's length from the constant, as a debugger with no frame makes one up.
  scan('a variable-length array', {
    source: `
      enum { size = 1 };
      void clear(int size) {
        char text[size];
        text[7] = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['int size', 'void'],
  });
});

describe('code that does not run', () => {
  scan('a branch that a size rules out', {
    source: `
      void clear(void) {
        int length;
        if (sizeof length == 8)
          *(long *)&length = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['== 8', '== 4'],
  });

  scan("a callee's branch that the argument rules out", {
    source: `
      void put(void *out, int wide) {
        if (wide)
          *(long *)out = 1;
        else
          *(int *)out = 1;
      }
      int main(void) {
        int level;
        put(&level, 0); // here
      }`,
    risk: 'risky',
    faultyIf: ['&level, 0', '&level, 1'],
  });

  scan("a callee's branch that only a run decides", {
    source: `
      void put(void *out, int wide) {
        if (wide)
          *(long *)out = 1;
      }
      int main(int argc) {
        int level;
        put(&level, argc); // here
      }`,
    risk: 'risky',
    faultyIf: ['&level, argc', '&level, 1'],
  });

  scan('a line that an #if left out of the build', {
    source: `
      void clear(void) {
        int counts[4];
      #ifdef LARGE
        counts[7] = 0; // here
      #endif
      }`,
    risk: 'not scanned',
    faultyIf: ['#ifdef', '#ifndef'],
  });

  scan("a macro's definitions disagree, and the build's flags are not known", {
    source: `
      #ifdef LARGE
      #define USED 64
      #else
      #define USED 16
      #endif
      char name[16];
      void clear(void) {
        memset(name, 0, USED); // here
      }`,
    risk: 'suspect',
    faultyIf: ['USED 16', 'USED 64'],
  });

  scan('a conversion that is too wide in only one of its definitions', {
    source: `
      #ifdef LARGE
      #define FORMAT "%ld"
      #else
      #define FORMAT "%d"
      #endif
      void parse(const char *text) {
        int offset;
        sscanf(text, FORMAT, &offset); // here
      }`,
    risk: 'suspect',
    faultyIf: ['"%d"', '"%ld"'],
  });

  scan('a line that the user has silenced', {
    source: `
      void clear(void) {
        int counts[4];
        counts[4] = 0; // here clobberscope-ignore
      }`,
    risk: 'suspect',
    faultyIf: ['-ignore', '-ignore: padding-leak'],
  });
});

describe('legal C', () => {
  scan("a cast to long, on a target where that has an int's width", {
    abi: 'i386-linux',
    source: `
      void clear(void) {
        int length;
        *(long *)&length = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['long', 'long long'],
  });

  scan('a byte view of an int', {
    source: `
      void set_top(void) {
        int word;
        ((unsigned char *)&word)[3] = 1; // here
      }`,
    risk: 'risky',
    faultyIf: ['[3]', '[4]'],
  });

  scan('a memset that is meant for several members', {
    source: `
      struct stats { int id, sent, lost; } stats;
      void reset(void) {
        memset(&stats.sent, 0, sizeof stats - offsetof(struct stats, sent)); // here
      }`,
    risk: 'safe',
    faultyIf: [' - offsetof(struct stats, sent)', ''],
  });

  scan('a pointer to a first member, cast back to its struct', {
    source: `
      struct base { int kind; };
      struct dot { struct base base; };
      struct circle { struct base base; int radius; };
      void grow(void) {
        struct circle circle;
        ((struct circle *)&circle.base)->radius = 1; // here
      }`,
    risk: 'risky',
    faultyIf: ['struct circle circle', 'struct dot circle'],
  });

  scan('container_of', {
    source: `
      struct task { int state; int link; } task;
      void wake(void) {
        ((struct task *)((char *)&task.link - offsetof(struct task, link)))->state = 1; // here
      }`,
    risk: 'risky',
    faultyIf: ['- offsetof', '+ offsetof'],
  });

  scan('a step back from one past the end', {
    source: `
      void finish(void) {
        char line[16];
        char *end = line + sizeof line;
        end[-1] = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['[-1]', '[0]'],
  });

  scan("a union is cleared through its smallest member's address", {
    source: `
      union value { char tag; long number; } value;
      void clear(void) {
        memset(&value.tag, 0, sizeof value); // here
      }`,
    risk: 'safe',
    faultyIf: ['sizeof value', '2 * sizeof value'],
  });

  scan('a sockaddr_in is handed over as a sockaddr', {
    source: `
      struct sockaddr { short family; char data[14]; };
      struct sockaddr_in { short family, port; int address; char zero[8]; };
      void set_family(struct sockaddr *any) { any->family = 2; any->data[13] = 0; }
      void prepare(void) {
        struct sockaddr_in peer;
        set_family((struct sockaddr *)&peer); // here
      }`,
    risk: 'risky',
    faultyIf: [' char zero[8];', ''],
  });

  scan('a last member of one element stands for a flexible array', {
    source: `
      struct packet { int length; char data[1]; };
      void finish(struct packet *packet) {
        packet->data[20] = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['int length; char data[1];', 'char data[1]; int length;'],
  });

  scan('an object is carved from a byte pool', {
    source: `
      struct node { long key, value; };
      char pool[64];
      void add(void) {
        ((struct node *)(pool + 48))->value = 1; // here
      }`,
    risk: 'risky',
    faultyIf: ['48', '56'],
  });

  scan('a table is walked flat through a pointer to its first element', {
    source: `
      void clear(void) {
        int grid[3][4];
        int *cell = &grid[0][0];
        cell[11] = 0; // here
      }`,
    risk: 'risky',
    faultyIf: ['[11]', '[12]'],
  });
});
