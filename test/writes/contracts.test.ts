import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { Contracts, writesThrough, type Contract } from '../../src/writes/contracts';
import table from '../../src/writes/contracts.json';
import { summarise } from '../support/cases';
import { matrix } from '../support/matrix';
import { check, compileText, DEBUGGERS, tool, why, writeFiles } from '../support/toolchain';

const INCLUDES =
  `arpa/inet ctype dirent dlfcn execinfo fcntl fenv grp iconv ifaddrs inttypes math mntent monetary mqueue
  net/if netdb poll pthread pty pwd regex sched semaphore shadow signal spawn stdio stdlib string strings sys/epoll
  sys/eventfd sys/ioctl sys/klog sys/msg sys/random sys/resource sys/sendfile sys/socket sys/stat sys/statfs sys/statvfs
  sys/sysinfo sys/time sys/timerfd sys/times sys/uio sys/utsname sys/wait sys/xattr termios threads time uchar ucontext
  unistd wchar wordexp zlib`
    .split(/\s+/)
    .map((name) => `#include <${name}.h>\n`)
    .join('');

/** Macros, other systems' and libraries' functions, and those that glibc has dropped or added lately. */
const UNDECLARED =
  /:|^(va_\w+|FD_\w+|assert|gets|(str|wcs)lc(py|at)|arc4random_buf|sysctlbyname|curl_\w+|NSLog|CF\w+)$/;
/** Pointers to what the library owns, or only reads though the type does not say so. */
const NOT_AN_OUTPUT = /^(const [^*]*|(__)?FILE |__va_list_tag |char \*const )\*$|FN/;
const ONLY_HANDED_ON = ['sem_getvalue', 'free', 'realloc', 'fmemopen', 'pthread_create'];

function gcc(text, ...flags: string[]) {
  const folder = writeFiles({ 'headers.c': INCLUDES + text });
  execFileSync(tool('gcc'), ['-D_GNU_SOURCE', '-fsyntax-only', ...flags, 'headers.c'], { cwd: folder });
  return folder;
}

/** The types of each function's parameters, as the compiler spells them. */
function installedPrototypes() {
  const listing = readFileSync(join(gcc('', '-aux-info', 'prototypes'), 'prototypes'), 'utf8');
  return new Map(
    [...listing.matchAll(/\*\/.*?(\w+) \((?!\*)(.*)\);$/gm)].map(([, name, list]) => [
      name,
      list.replace(/\(\*\) \([^()]*\)/g, 'FN').split(', '),
    ]),
  );
}

const FUNCTIONS = Object.entries(table.functions as Record<string, Contract>)
  .filter(([, { receiver }]) => receiver === undefined)
  .flatMap(([names, contract]) => names.split(' ').map((name): [string, Contract] => [name, contract]));

it('has a table that a user could have written, with each name once', () => {
  new Contracts().extend(JSON.stringify(table), 'contracts.json');
  assert.equal(new Map(FUNCTIONS).size, FUNCTIONS.length);
});

it('agrees with the prototypes in the installed headers', () => {
  const prototypes = installedPrototypes();
  const assertions: string[] = [];
  for (const [name, contract] of FUNCTIONS.filter(([it]) => !UNDECLARED.test(it))) {
    const parameters = prototypes.get(name);
    assert.ok(parameters, `${name} is in no header`);
    const expect = (index, pattern, role) =>
      index === undefined || assert.match(parameters[index] ?? '', pattern, `${role} of ${name}`);
    const sameSize = (a, b) => assertions.push(`_Static_assert(sizeof(${a}) == sizeof(${b}), "${name}");`);
    const { writes = [], scanFormat, printFormat, scanInput, wide, sends } = contract;
    const string = wide ? /^const wchar_t \*$/ : /^const char \*$/;
    for (const format of [scanFormat, printFormat].filter((index) => index !== undefined)) {
      expect(format, string, 'the format');
      expect(format + 1, /^\.\.\.$/, 'what follows the format');
    }
    expect(scanInput, string, 'the input');
    for (const { argument, length = [], lengthAt, vectors, copies, type, count, when } of writes) {
      if (when) continue;
      const pointer = vectors === undefined ? /^(?!const [^*]*\*$).*(\*|voidp|_ARG)$/ : /iovec/;
      expect(argument, pointer, 'the output');
      for (const index of [...length, vectors]) expect(index, /^[^*]*(int|_t)$/, 'the length');
      expect(lengthAt, /(int|_t|uLongf) \*$/, "the length's address");
      expect(copies, /^const (char|wchar_t) \*$/, 'the source');
      const pointee = parameters[argument].replace(/\*$/, '').trim();
      // A set of CPUs has its size given in bytes.
      if (!/^(void|cpu_set_t)$/.test(pointee) && pointee !== parameters[argument] && vectors === undefined)
        sameSize(pointee, type ?? 'char');
      assert.ok(!count || type, `${name} counts no type`);
    }
    for (const index of sends?.length ?? []) expect(index, /^size_t$/, 'the length');
    // A function that has a contract is taken to write nothing else.
    const unlisted = parameters.filter(
      (type, index) => type.includes('*') && !NOT_AN_OUTPUT.test(type) && !writesThrough(contract, index),
    );
    if (!ONLY_HANDED_ON.includes(name)) assert.deepEqual(unlisted, [], `outputs of ${name}`);
  }
  assert.ok(assertions.length > 250);
  gcc(assertions.join('\n'));
});

/** Each is a declaration of `out`, a call, and what stands for `$` when it is right and when it is wrong. */
const CALLS = [
  ['wchar_t out[$]', 'wcscpy(s.out, L"abcd")', 5, 4],
  ['wchar_t out[$]', 's.out[0] = 0, wcscpy(s.out, L"ab");\nwcscat(s.out, wide)', 6, 5],
  ['wchar_t out[4]', 'swprintf(s.out, $, L"%d", 12345)', 4, 9],
  ['wchar_t out[4]', 'swscanf(L"abcdef", L"%$ls", s.out)', 3, 5],
  ['wchar_t out[4]', 'sscanf("abcdef", "%$ls", s.out)', 3, 5],
  ['$ out', 'swscanf(L"7", L"%ld", &s.out)', 'long', 'int'],
  ['char out[4]', 'readlinkat(AT_FDCWD, "/proc/self/exe", s.out, $)', 4, 8],
  ['struct pollfd out[1]', 'poll(s.out, $, 0)', 1, 2],
  ['struct epoll_event out[1]', 'epoll_wait(events, s.out, $, 0)', 1, 2],
  ['char out[4]', 'getnameinfo((void *)&loopback, sizeof loopback, s.out, $, 0, 0, NI_NUMERICHOST)', 4, 16],
  ['regmatch_t out[1]', 'regexec(&pattern, "ab", $, s.out, 0)', 1, 2],
  ['void *out[1]', 'backtrace(s.out, $)', 1, 2],
  ['char out[4]', 'confstr(_CS_PATH, s.out, $)', 4, 8],
  ['char out[4]', 'strxfrm(s.out, "abcdef", $)', 4, 8],
  ['char out[$]', 'pthread_getname_np(pthread_self(), s.out, 16)', 16, 4],
  ['$ out', 'gettimeofday(&now, (void *)&s.out)', 'struct timezone', 'int'],
  ['char out[8]', 'getentropy(s.out, $)', 8, 16],
  ['char out[$]', 'getpwuid_r(0, &user, s.out, 1024, &found)', 1024, 8],
  ['$ out', 'wait4(-1, &status, 0, (void *)&s.out)', 'struct rusage', 'struct timeval'],
  ['$ out', 'mbrtowc((void *)&s.out, "a", 1, NULL)', 'wchar_t', 'short'],
];

const PREAMBLE = `#define _GNU_SOURCE
${INCLUDES}
wchar_t *wide = L"cde";
int events, status;
regex_t pattern;
struct sockaddr_in loopback = { AF_INET };
struct timeval now;
struct passwd user, *found;
void prepare(void) {
  struct epoll_event writable = { EPOLLOUT };
  events = epoll_create1(0);
  for (int i = 0; i < 2; i++) epoll_ctl(events, EPOLL_CTL_ADD, eventfd(0, 0), &writable);
  regcomp(&pattern, "a(b)", REG_EXTENDED);
  loopback.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
}
`;

function callers(calls, right: boolean) {
  const functions = calls.map(([declaration, call, good, bad], index) =>
    `void call${index}(void) {
struct { ${declaration}; char next[1024]; } s;
memset(&s, 0xff, sizeof s);
${call}; /* call */
}`.replaceAll('$', right ? good : bad),
  );
  return `${functions.join('\n')}\nint main(void) { prepare();\n${calls.map((_, index) => `call${index}();\n`).join('')}return 0; }`;
}

const CPLUSPLUS_PREAMBLE =
  '#include <cstring>\n#include <sstream>\nstd::istringstream in("abcdefg\\nabcdefg\\nabcdefg");\nstd::string text = "abcdefg";\nvoid prepare() {}\n';
const MEMBER_CALLS = [
  ['char out[4]', 'in.get(s.out, $)', 4, 7],
  ['char out[4]', 'in.ignore(9, 10);\nin.getline(s.out, $)', 4, 8],
  ['char out[4]', 'text.copy(s.out, $)', 4, 7],
];

const PROGRAMS = [
  { name: 'calls.c', preamble: PREAMBLE, calls: CALLS },
  { name: 'calls.cpp', preamble: CPLUSPLUS_PREAMBLE, calls: MEMBER_CALLS },
];

for (const [{ name, preamble, calls }, debuggerName] of matrix(PROGRAMS, DEBUGGERS)) {
  const checked = async (right) => {
    const text = preamble + callers(calls, right);
    const { program } = compileText(text, { name, flags: ['-fno-builtin'] });
    const lines = text.split('\n').flatMap((line, index) => (line.includes('/* call */') ? [index + 1] : []));
    return { lines, ...(await check(program, ['--debugger', debuggerName])) };
  };

  it(`finds each wrong library call of ${name}, and names its output, under ${debuggerName}`, async () => {
    const { findings, lines } = await checked(false);
    assert.deepEqual(
      findings.map(({ line, target }) => [line, target.name]),
      lines.map((line) => [line, 's.out']),
    );
  });

  it(`is quiet on the right library calls of ${name}, under ${debuggerName}`, async () => {
    const { findings, code, complete } = await checked(true);
    assert.deepEqual([summarise(findings), code, complete], [[], 0, true]);
  });
}

it('tells Why which argument a wide string ran out of', async () => {
  const { program } = compileText(`#include <wchar.h>
struct { wchar_t first[2], second[2]; int last; } s;
int main(void) {
  swscanf(L"abcde", L"%ls %ls", s.first, s.second);
  return 0;
}`);
  const { findings } = await why(program, ['--at', 'program.c:5', 's.last']);
  assert.deepEqual(
    findings.map(({ target, fix }) => [target.name, fix]),
    [['s.first', 'change the format to L"%1ls %1ls"']],
  );
});
