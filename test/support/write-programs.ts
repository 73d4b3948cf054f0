// Generates programs that write at random around one subject, and print the true history of that subject.
import { createHash } from 'node:crypto';
import { seededRandom } from './random';

const PLACES = ['global', 'local', 'first bytes of a block', 'last bytes of a block', 'block that was freed before'];
const STEPS = 14;

/** One line of the program's output, and of Why's answer. */
export const historyLine = ({ line, before, after, by, thread }) =>
  `${line} ${by} thread ${thread}: ${before} ${after}`;

function layoutOf(place, random) {
  const width = [1, 2, 4, 8][random(4)];
  const isReused = place.includes('freed');
  const before = place.startsWith('first') ? random(4) : isReused ? width * random(3) : 1 + random(24);
  const after = place.startsWith('last') ? random(2) : 1 + random(20);
  return { width, before, size: before + width + after };
}

/** A store or a system call that usually touches the subject, and often leaves some of its bytes as they were. */
function stepOf({ width, before, size }, random) {
  const fitting = [1, 2, 4, 8, 16].filter((it) => it <= size);
  const bytes = fitting[random(fitting.length)];
  const offset = Math.max(0, Math.min(size - bytes, before - bytes + random(bytes + width + 2)));
  const value = Array.from({ length: bytes }, () => [0, 0, 7, 1 + random(255)][random(4)]);
  const text = `"${value.map((byte) => `\\x${byte.toString(16)}`).join('')}"`;
  return random(5) === 0
    ? ['kernel', `write(ends[1], ${text}, ${bytes}); read(ends[0], bytes + ${offset}, ${bytes});`]
    : ['program', `*(bytes${bytes} *)(bytes + ${offset}) = *(const bytes${bytes} *)${text};`];
}

function creationOf(place) {
  if (place === 'global') return 'struct record *record = &global;';
  if (place === 'local') return 'struct record local, *record = &local;';
  if (!place.includes('freed')) return 'struct record *record = calloc(1, sizeof *record);';
  return 'struct record *old = malloc(sizeof *old); old->subject = 99; free(old); struct record *record = malloc(sizeof *record);';
}

/** Threads take turns at the subject. While they wait, they and the kernel write the bytes on either side of it. */
export function writingProgram(seed) {
  const random = seededRandom(createHash('sha256').update(String(seed)).digest().readUInt32LE());
  const place = PLACES[seed % PLACES.length];
  const layout = layoutOf(place, random);
  const { width, before, size } = layout;
  const threads = 1 + random(3);
  const neighbours = [before - 1, before + width].filter((at) => at >= 0 && at < size);
  const noise = neighbours.map((at) => `if (i % 4) bytes[${at}] = i; else read(zeros, bytes + ${at}, 1);`);
  const steps = Array.from({ length: STEPS }, (_, turn) => {
    const [thread, [by, statement]] = [1 + random(threads), stepOf(layout, random)];
    return `  if (me == ${thread}) { await(bytes, ${turn}); ${statement} note(record, __LINE__, "${by}", me); turn++; }`;
  });
  const text = `#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
typedef unsigned char bytes1;
typedef unsigned short bytes2 __attribute__((aligned(1)));
typedef unsigned int bytes4 __attribute__((aligned(1)));
typedef unsigned long bytes8 __attribute__((aligned(1)));
typedef char bytes16 __attribute__((vector_size(16), aligned(1)));
struct __attribute__((packed)) record { char before[${before}]; bytes${width} subject; char after[${size - before - width}]; };
static struct record global;
static struct record *shared;
static _Atomic int turn;
static int ends[2], zeros;
static unsigned long last;

static void note(struct record *record, int line, const char *by, int thread) {
  if (record->subject != last) printf("%d %s thread %d: %lu %lu\\n", line, by, thread, last, (unsigned long)record->subject);
  last = record->subject;
}
static void await(unsigned char *bytes, int wanted) {
  for (int i = 0; i < 12 && turn != wanted; i++) { ${noise.join(' ')} }
  while (turn != wanted) usleep(100);
}
static void *work(void *number) {
  struct record *record = shared;
  unsigned char *bytes = (unsigned char *)record;
  int me = (int)(long)number;
${steps.join('\n')}
  return NULL;
}
static void clear_stack(void) { volatile char space[4096]; for (int i = 0; i < 4096; i++) space[i] = 0; }
static int body(void) {
  ${creationOf(place)}
  record->subject = 1; note(record, __LINE__, "program", 1);
  pthread_t others[2];
  shared = record;
  for (long i = 0; i < ${threads - 1}; i++) pthread_create(&others[i], NULL, work, (void *)(i + 2));
  work((void *)1);
  for (int i = 0; i < ${threads - 1}; i++) pthread_join(others[i], NULL);
  return record->subject != last; /* @seen */
}
int main(void) { pipe(ends); zeros = open("/dev/zero", O_RDONLY); clear_stack(); return body(); }
`;
  const seen = text.split('\n').findIndex((line) => line.includes('@seen')) + 1;
  return { text, seen, place, summary: `${width} bytes at ${before} of ${size}, ${place}, ${threads} threads` };
}
