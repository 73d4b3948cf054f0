import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { abiOf, ABIS } from '../../src/layout/abi';
import { compareLayouts, describeLayout, formatPlacement } from '../../src/layout/comparison';
import { retarget } from '../../src/layout/retarget';
import { byteWindow } from '../../src/view/byte-window';
import { Debuggee, lineWith } from '../support/debuggee';
import { assertGolden, scrub } from '../support/golden';
import { compile, compileText, DEBUGGERS, ROOT, scratch, tool } from '../support/toolchain';
import { inTurn } from '../support/matrix';

const fixture = (name) => join(ROOT, 'test/fixtures', name);
const pausedIn = (name, file, options, use, build = {}) =>
  Debuggee.with(
    name,
    compile(fixture(file), build),
    { breakAt: [fixture(file), lineWith(fixture(file), '@pause')], ...options },
    use,
  );
const openOnly =
  (...names) =>
  (row) =>
    row.open || names.includes(row.name);

for (const name of DEBUGGERS) {
  const inItsTurn = inTurn(it, name, DEBUGGERS);
  describe(`the tree under ${name}`, () => {
    inItsTurn('shows a C frame, and what a step changed', () =>
      pausedIn(
        name,
        'shapes.c',
        {},
        async (debuggee) => {
          await debuggee.resume();
          const tree = await debuggee.tree(
            openOnly('job', 'next', '*next', 'value', 'many', '[100 … 199]', 'text', 'block'),
          );
          assertGolden(`shapes-${name}`, scrub(tree).replace(/^ +\+0x\w+ {2}\[1(0[2-9]|[1-9]\d)\].*\n/gm, ''));
        },
        { flags: ['-fstack-protector-strong'] },
      ),
    );

    inItsTurn('shows base classes, vtable pointers and references', () =>
      pausedIn(name, 'shapes.cpp', {}, async (debuggee) => {
        assertGolden(`classes-${name}`, scrub(await debuggee.tree(openOnly('circle', 'Shape (base class)', 'alias'))));
      }),
    );

    inItsTurn('follows the selected frame without selecting it', () =>
      pausedIn(name, 'shapes.c', {}, async (debuggee) => {
        assert.equal((await debuggee.row('depth', { level: 1 })).value, '41');
        assert.match(await debuggee.command(name === 'gdb' ? 'frame' : 'frame info'), /#0.*show/);
      }),
    );

    const pins = [
      { expression: 'wire', type: 'struct message' },
      { expression: 'wire + 2', type: 'uint16_t', count: 3, byteOrder: 'big' },
      { expression: 'point', type: '{CGPoint="x"d"y"d}' },
      { expression: '(void *)&job', type: 'job' },
      { expression: '(char *)block - 16', type: 'malloc_chunk' },
      { expression: 'job.next->id' },
      { expression: '16', type: 'int' },
      { expression: 'show(1)' },
      { expression: 'nothing' },
      { expression: 'wire', type: 'broken' },
      { expression: 'wire', type: '{a=i' },
    ];
    const descriptors = [
      {
        file: 'own.layout',
        text: 'struct message { char magic[2];\nuint16_t length; // @big\n};\nstruct broken { widget w; };\n// @for handle_t\n// @summary slot {slot}\nstruct view { short slot; };',
      },
    ];
    inItsTurn('lays descriptors, program types and encodings over any address', () =>
      pausedIn(name, 'shapes.c', { pins, descriptors }, async (debuggee) => {
        assertGolden(
          'pins',
          scrub((await debuggee.tree()).replace(/^[^]*\nPinned\n/, ''))
            .replace(/ · (struct )?job.*/, ' · job')
            // The size is glibc's own where its debug info is installed.
            .replace('malloc_chunk (48)', 'malloc_chunk (32)'),
        );
        assert.equal((await debuggee.row('handle')).value, 'slot 9');
        assert.match((await debuggee.row('lock')).value, /^locked, owner [1-9]\d*$/);
        assert.equal((await debuggee.row('peer')).value, 'AF_INET 127.0.0.1:8080');
      }),
    );

    inItsTurn("compares a program's type across ABIs", () =>
      pausedIn(name, 'shapes.c', {}, async (debuggee) => {
        const { type } = await debuggee.row('job');
        const { rows, layouts } = await debuggee.read(({ context: { reader } }) =>
          compareLayouts(
            'job',
            ABIS.map((abi) =>
              describeLayout(
                abi.name,
                retarget({ layout: type, lookup: reader.type }, abiOf(reader.snapshot.target), abi),
              ),
            ),
          ),
        );
        assert.deepEqual(
          layouts.map(({ size }) => size),
          [32, 16, 32, 16, 16, 32, 24],
        );
        assert.deepEqual(
          rows.filter(({ differs }) => !differs).map((row) => row.name),
          ['state'],
        );
        assert.deepEqual(rows[1].cells.slice(0, 2).map(formatPlacement), ['+8 (8)', '+4 (4)']);
      }),
    );

    inItsTurn('reads sem_t with a thread waiting', () =>
      pausedIn(name, 'waiting.c', {}, async (debuggee) => {
        assert.equal((await debuggee.row('empty')).value, 'value 0, 1 waiting, private');
        assert.equal((await debuggee.row('full')).value, 'value 5, 0 waiting, shared');
      }),
    );

    inItsTurn("reads musl's sem_t", () =>
      pausedIn(
        name,
        'waiting.c',
        {},
        async (debuggee) => {
          assert.match((await debuggee.row('empty')).value, /^value (0|zero), 1 waiting, private$/);
          assert.equal((await debuggee.row('full')).value, 'value 5, 0 waiting, shared');
        },
        { compiler: 'musl-gcc' },
      ),
    );

    inItsTurn('draws the end of a 16 MB buffer by reading only what shows', () => {
      const { program, source } = compileText(
        'static char big[16 << 20];\nint main(void) { big[sizeof big - 1] = 7;\nreturn big[0]; }',
      );
      return Debuggee.with(name, program, { breakAt: [source, 3] }, async (debuggee) => {
        const row = await debuggee.row('big');
        const window = await debuggee.read((view) => byteWindow(view, row, row.range, row.range.size - 256, 512));
        assert.deepEqual(
          [window.bytes.length, window.bytes.at(-1), window.regions.map(({ label }) => label)],
          [256, 7, ['big']],
        );
        assert.ok(
          debuggee.stopTracker.stopChecker.current.memory.reduce((sum, { bytes }) => sum + bytes.length, 0) < 4096,
        );
      });
    });

    inItsTurn('agrees with pahole on 200 structs from system headers', () => {
      const headers =
        'sys/socket sys/stat sys/statvfs sys/resource sys/timex sys/user sys/procfs sys/quota sys/acct sys/sem sys/shm sys/msg sys/epoll sys/sysinfo sys/mtio sys/utsname netinet/in netinet/ip netinet/ip6 netinet/tcp netinet/udp netinet/icmp6 netinet/ip_icmp netinet/igmp netinet/if_ether net/if net/route netdb resolv signal termios dirent pwd grp utmp aio elf link linux/input linux/perf_event linux/usb/ch9 linux/fb linux/cdrom';
      const { program } = compileText(
        `#define _GNU_SOURCE\n${headers
          .split(' ')
          .map((it) => `#include <${it}.h>`)
          .join('\n')}\nint main(void) { return 0; }`,
        { flags: ['-fno-eliminate-unused-debug-types'] },
      );
      const listing = execFileSync(tool('pahole'), [program], { encoding: 'utf8', maxBuffer: 1 << 26 });
      const structs = [...listing.matchAll(/^struct (\w+) \{\n([^]*?)^\}/gm)]
        .map(([, tag, body]) => ({
          tag,
          size: Number(/\/\* size: (\d+)/.exec(body)?.[1]),
          // Name, bit offset and size of each member that is not nested.
          members: [
            ...body.matchAll(
              /^\t(?!\t)[^\n]*?(?:\(\*(\w+)\)\(.*\)|(\w+)(?:\[\d*\])*(?::(\d+))?)(?: __attribute__\S*)?; *\/\* +(\d+)(?:: *(\d+))? +(\d+) \*\//gm,
            ),
          ].map(
            ([, pointer, plain, bits, offset, bit, size]) =>
              `${pointer ?? plain} ${Number(offset) * 8 + Number(bit ?? 0)} ${bits ? `${bits}b` : size}`,
          ),
        }))
        .filter(({ size }) => size > 0)
        .slice(0, 200);
      assert.equal(structs.length, 200);
      return Debuggee.with(name, program, {}, async (debuggee) => {
        const captured = await debuggee.read(({ context: { reader } }, frame) =>
          structs.map(({ tag }) => {
            const type = reader.type(reader.named('typeNamed', frame, `struct ${tag}`) ?? undefined);
            const members = type?.fields
              .filter((field) => field.name)
              .map(
                (field) =>
                  `${field.name} ${field.bitOffset} ${field.bitSize ? `${field.bitSize}b` : reader.type(field.type).size}`,
              );
            return { tag, size: type?.size, members };
          }),
        );
        for (const [index, expected] of structs.entries()) assert.deepEqual(captured[index], expected);
      });
    });
  });
}

it('does not run a binary to read a layout from it', () => {
  const marker = join(scratch(), 'ran');
  const { program } = compileText(
    `#include <stdio.h>\nstruct s { char a; long b; } s;\n__attribute__((constructor)) void c(void) { fopen("${marker}", "w"); }\nint main(void) { return 0; }`,
  );
  for (const name of DEBUGGERS) {
    const { layouts } = JSON.parse(
      execFileSync(
        process.execPath,
        [
          join(ROOT, 'dist/cli.js'),
          'layout',
          '--debugger',
          name,
          '--format',
          'json',
          '--abi',
          'x86_64-linux',
          '--abi',
          'i386-linux',
          program,
          's',
        ],
        { encoding: 'utf8' },
      ),
    );
    assert.deepEqual(
      layouts.map(({ size, align, fields }) => [size, align, fields[1].offset]),
      [
        [16, 8, 8],
        [8, 4, 4],
      ],
    );
  }
  assert.throws(() => execFileSync('test', ['-e', marker]));
});
