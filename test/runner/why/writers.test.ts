// A writer is named only for the bytes that it was seen to cover, and what was not watched is said.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { inTurn } from '../../support/matrix';
import { flagsOf, WATCH_WAYS } from '../../support/questions';
import { compileText, scratch, why } from '../../support/toolchain';

const changes = ({ writes }) => writes.map(({ before, after, line, by }) => `${before}→${after} ${line} ${by}`);

for (const way of WATCH_WAYS) {
  const under = `under ${way.join(' by ')}`;
  const inItsTurn = inTurn(it, way, WATCH_WAYS);
  const ask = async (text, expression, options = {}) => {
    const { source, program } = compileText(text, options);
    const line = text.split('\n').findIndex((it) => it.includes('@seen')) + 1;
    const answer = await why(program, [...(await flagsOf(way)), '--at', `${source}:${line}`, expression]);
    assert.notEqual(answer.code, 2, answer.stderr);
    return answer;
  };

  it(`lists every write of threads that add to one counter at once, ${under}`, async () => {
    const { writes, notes } = await ask(
      `#include <pthread.h>
       static long total; static pthread_barrier_t start;
       static void *ones(void *none) { pthread_barrier_wait(&start); for (int i = 0; i < 25; i++) __sync_fetch_and_add(&total, 1); return none; }
       static void *hundreds(void *none) { pthread_barrier_wait(&start); for (int i = 0; i < 25; i++) __sync_fetch_and_add(&total, 100); return none; }
       int main(void) { pthread_t a, b; pthread_barrier_init(&start, 0, 2); pthread_create(&a, 0, ones, 0); pthread_create(&b, 0, hundreds, 0);
       pthread_join(a, 0); pthread_join(b, 0);
       return 0; /* @seen */ }`,
      'total',
    );
    const lines = writes.map(({ line }) => line);
    assert.deepEqual([lines.filter((it) => it === 3).length, lines.filter((it) => it === 4).length], [25, 25]);
    for (const { before, after, line, simultaneous } of writes)
      assert.equal(after - before, simultaneous ? 101 : line === 3 ? 1 : 100);
    const together = writes.some(({ simultaneous }) => simultaneous);
    assert.equal(/at the same moment/.test(notes.join()), together);
    assert.ok(!together || way[1] === 'hardware');
  });

  inItsTurn(`blames no system call for what another process wrote, ${under}`, async () => {
    const answer = await ask(
      `#include <sys/mman.h>\n#include <sys/wait.h>\n#include <unistd.h>
       int main(void) { int *shared = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0), status;
       if (fork() == 0) { usleep(50000); *shared = 5; _exit(0); }
       wait(&status);
       return 0; /* @seen */ }`,
      '*shared',
    );
    assert.deepEqual(changes(answer), ['0→5 undefined undefined']);
    assert.match(answer.message, /because of a write that was not seen/);
  });

  inItsTurn(`sees memory being mapped anew, ${under}`, async () => {
    const answer = await ask(
      `#include <sys/mman.h>
       int main(void) { int *page = mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
       *page = 5;
       mmap(page, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
       *page = 5;
       return 0; /* @seen */ }`,
      '*page',
    );
    assert.deepEqual([changes(answer), answer.code], [['0→5 5 program', '5→0 4 kernel', '0→5 3 program'], 0]);
  });

  it(`goes on after a library is loaded and after a signal handler, and takes a repeated instruction for one write, ${under}`, async () => {
    const answer = await ask(
      `#include <signal.h>
       void *dlopen(const char *, int); static struct { char before[3]; int count; } s;
       static void on_signal(int number) { s.count = number; }
       int main(void) { dlopen("libm.so.6", 2); for (int i = 0; i < 9000000; i++); signal(SIGUSR1, on_signal); raise(SIGUSR1); void *at = &s; long left = sizeof s;
       __asm__ volatile("rep stosb" : "+D"(at), "+c"(left) : "a"(1) : "memory");
       return 0; /* @seen */ }`,
      's.count',
    );
    assert.deepEqual(changes(answer), ['10→16843009 5 program', '0→10 3 program']);
  });

  inItsTurn(`follows the kernel through iovecs and message headers, ${under}`, async () => {
    const answer = await ask(
      `#include <sys/socket.h>\n#include <sys/uio.h>\n#include <unistd.h>
       static char got;
       int main(void) { int ends[2]; char other; struct iovec parts[] = { { &other, 1 }, { &got, 1 } };
       socketpair(AF_UNIX, SOCK_STREAM, 0, ends); write(ends[1], "\\0\\1\\0\\2", 4);
       readv(ends[0], parts, 2);
       recvmsg(ends[0], &(struct msghdr){ .msg_iov = parts, .msg_iovlen = 2 }, 0);
       return 0; /* @seen */ }`,
      'got',
    );
    assert.deepEqual(changes(answer), ['1→2 8 kernel', '0→1 7 kernel']);
  });

  inItsTurn(`watches the elements of a vector, from when they are its own, ${under}`, async () => {
    const answer = await ask(
      `#include <vector>
       int main() { { std::vector<int> earlier(3, 9); }
       std::vector<int> levels(3, 1);
       levels[2] = 7;
       return 0; /* @seen */ }`,
      'levels',
      { name: 'program.cpp' },
    );
    const [{ member, before, after, line, verdict }] = answer.writes;
    assert.deepEqual([answer.subject.value, member, before, after], ['{1, 1, 7}', 'levels[2]', '1', '7']);
    assert.deepEqual([line, verdict, answer.writes.filter((it) => it.line === 2)], [4, 'assignment', []]);
  });

  inItsTurn(`says that an element was moved when its vector grew, ${under}`, async () => {
    const answer = await ask(
      `#include <vector>
       int main() { std::vector<int> levels{1, 2};
       levels[0] = 7;
       levels.push_back(3);
       return 0; /* @seen */ }`,
      'levels[0]',
      { name: 'program.cpp' },
    );
    assert.deepEqual(changes(answer), ['?→7 4 program']);
    assert.equal(answer.message, 'levels[0] is 7 because program.cpp:4 moved it here from its earlier storage');
    assert.match(answer.notes.join(), /lay at another address until its storage grew/);
  });

  inItsTurn(`names the last writer of a wide array, ${under}`, async () => {
    const answer = await ask(
      `long table[12];
       int main(void) { for (int i = 0; i < 12; i++) table[i] = i + 1;
       table[6] = 50;
       return 0; /* @seen */ }`,
      'table',
    );
    assert.equal(changes(answer)[0], '7→50 3 program');
  });

  inItsTurn(`does not say that nothing changed elements that it did not watch, ${under}`, async () => {
    const { message, notes } = await ask(
      `#include <string>
       struct Book { std::string title; } book = { "a title that is too long for the object" };
       int main() { book.title[0] = 'A';
       return 0; /* @seen */ }`,
      'book',
      { name: 'program.cpp' },
    );
    assert.doesNotMatch(message, /nothing has changed|has been since/);
    assert.match(notes.join(), /book has text or elements that lie elsewhere in memory, and those were not watched/);
  });

  it(`finds the program's copy of a library's variable, and does not date from the start what a constructor wrote, ${under}`, async () => {
    const library = compileText('int level; __attribute__((constructor)) static void set_up(void) { level = 3; }', {
      name: 'setup.c',
      flags: ['-shared', '-fPIC'],
      output: join(scratch(), 'libsetup.so'),
    }).program;
    const { message, notes } = await ask('extern int level; int main(void) {\nreturn level; /* @seen */ }', 'level', {
      flags: [library],
    });
    assert.equal(message, 'level is 3, and no write to it was seen');
    assert.match(notes.join(), /after the constructors of the libraries/);
  });
}
