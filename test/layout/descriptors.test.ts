import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { parserFor } from '../../src/common/grammars';
import { ABIS } from '../../src/layout/abi';
import { describeLayout, formatPlacement } from '../../src/layout/comparison';
import { Descriptors } from '../../src/layout/descriptor/descriptors';
import { decodeEncoding } from '../../src/layout/objc-encoding';
import { assertGolden } from '../support/golden';
import { clobberscope, ROOT, writeFiles } from '../support/toolchain';

const abi = (name) => ABIS.find((it) => it.name === name);
const load = async (text, name = 'x86_64-linux') =>
  new Descriptors(await parserFor('c'), { abi: abi(name) }, { file: 'a.layout', text });

function sketch(type) {
  const { size, members } = describeLayout('', type);
  return `${members.map((member) => `${member.name}${formatPlacement(member)}`).join(' ')} = ${size}`;
}

describe('descriptors', () => {
  const layouts = [
    [
      '#define N (2 * 3)\nenum { M = N + 1 };\nstruct t { char a[N], b[M]; char c[sizeof(long) << 1]; };',
      'a+0 (6) b+6 (7) c+13 (16) = 29',
    ],
    [
      'typedef struct node node;\nstruct node { node *next; struct unknown *other; };\ntypedef struct { node first; void (*run[2])(int); } t;',
      'first+0 (16) first.next+0 (8) first.other+8 (8) run+16 (16) = 32',
    ],
    [
      'struct t { NSUInteger n; BOOL b; CGFloat f; pid_t p; off_t o; uint8_t rest[]; };',
      'n+0 (4) b+4 (1) f+8 (4) p+12 (4) o+16 (4) rest+20 (0) = 20',
      'i386-linux',
    ],
    [
      'struct t {\n#if __BYTE_ORDER == __BIG_ENDIAN\nchar big;\n#elif defined(__LP64__)\nlong wide;\n#else\nshort narrow;\n#endif\n};',
      'big+0 (1) = 1',
      'powerpc-linux',
    ],
    [
      '#define PACKED(x) _Pragma("pack(push, 1)") x _Pragma("pack(pop)")\nPACKED(struct t { char a; int b; };)',
      'a+0 (1) b+1 (4) = 5',
    ],
    [
      '#pragma pack(2)\nstruct u { char a; };\n#pragma pack()\nstruct t { char a; double _Complex z; };',
      'a+0 (1) z+8 (16) = 24',
    ],
    [
      '#ifndef H\n#define H\n#include <stdint.h>\n#ifdef __cplusplus\nextern "C" {\n#endif\nstruct other { FILE f; };\nstatic inline int f(int x) { switch (x) { case 1: return 2; default: return 0; } }\nint g(struct t *);\nstruct t { enum : uint8_t { A } e; unsigned : 3, x : 2; };\n#endif',
      'e+0 (1) x+1.3 (2b) = 4',
    ],
  ];
  for (const [text, expected, name] of layouts)
    it(`lays out ${expected}`, async () => assert.equal(sketch((await load(text, name)).find('t')), expected));

  const errors: [string, RegExp][] = [
    ['struct t {\n int a;\n widget w;\n};', /a.layout:3: Unknown type widget/],
    ['struct t {\n struct t inner;\n};', /a.layout:2: struct t contains itself/],
    ['struct u { struct t a[2]; };\nstruct t {\n struct u b; };', /contains itself/],
    ['typedef t t;', /a.layout:1: t contains itself/],
    ['struct t {\n int a\n int b; };', /a.layout:[23]: (Expected|This is not valid C)/],
    ['struct t {\n char a[N]; };', /a.layout:2: N is not a known constant/],
    ['struct t {\n char a[1 / 0]; };', /a.layout:2: .* has no value/],
    ['struct t {\n char a : 9; };', /a.layout:2: A bit-field of char cannot be 9 bits/],
    ['struct t { int a,\n a; };', /a.layout:2: There are two members named a/],
    ['struct t {\n char a[1 << 30][1 << 30]; };', /a.layout:2: .*larger than the limit/],
    [`struct t {\n${'struct { '.repeat(5000)}`, /a.layout:2: .*nested deeper than the limit/],
    [`struct t { char ${'*'.repeat(50000)}a; };`, /a.layout:1: .*nested deeper/],
    [`${'\n'.repeat(9)}${' '.repeat(3 << 20)}`, /a.layout:10: .*larger than the limit of 2 MB/],
    [
      `#define M0 int\n${Array.from({ length: 40 }, (_, index) => `#define M${index + 1} M${index} M${index}`).join('\n')}\nM40 t;`,
      /a.layout:42: .*expands past the limit/,
    ],
    ['\n#if 1\nstruct t { int a; };', /a.layout:2: This #if has no #endif/],
    ['#error not for this target', /a.layout:1: #error not for this target/],
    [
      'struct t {\n int a __attribute__((vector_size(16))); };',
      /a.layout:2: The attribute vector_size is not supported/,
    ],
  ];
  for (const [text, message] of errors) {
    it(`reports ${message.source}`, async () => {
      const descriptors = await load(text);
      assert.throws(() => descriptors.find('t'), message);
    });
  }

  it('warns of an undefined macro in #if, but not behind defined()', async () => {
    const { problems } = await load('#if defined(A) && A > 1\n#elif __APPLE__\n#elif WORD_BITS == 64\n#endif');
    assert.deepEqual(
      problems.map(({ line, severity, message }) => [line, severity, message]),
      [[3, 'warning', 'WORD_BITS is not defined, so it counts as 0 in this #if.']],
    );
  });

  it("has built-in types of each system's size", async () => {
    const sizes = async (name) => Promise.all(ABIS.map(async (it) => (await load('', it.name)).find(name).layout.size));
    assert.deepEqual(await sizes('sem_t'), [32, 16, 32, 16, 16, 4, 8]);
    assert.deepEqual(await sizes('pthread_mutex_t'), [40, 24, 48, 24, 24, 64, 8]);
    assert.deepEqual(await sizes('sockaddr_storage'), Array(7).fill(128));
    assert.deepEqual(await sizes('sockaddr_in6'), Array(7).fill(28));
  });

  for (const [encoding, expected] of [
    [
      '{CGRect={CGPoint=dd}{CGSize="w"d"h"d}}',
      'field0+0 (16) field0.field0+0 (8) field0.field1+8 (8) field1+16 (16) field1.w+16 (8) field1.h+24 (8) = 32',
    ],
    [
      '{s="a"c"o"@"NSString""p"^{opaque}"v"[3S]"f"b3"l"l}',
      'a+0 (1) o+8 (8) p+16 (8) v+24 (6) f+30.0 (3b) l+32 (4) = 40',
    ],
    ['B36@0:8r*16i24^Q28', 'self+0 (8) _cmd+8 (8) argument1+16 (8) argument2+24 (4) argument3+28 (8) = 36'],
    ['(u=iq)', 'field0+0 (4) field1+0 (8) = 8'],
  ]) {
    it(`decodes ${encoding}`, () => assert.equal(sketch(decodeEncoding(encoding, abi('arm64-macos'))), expected));
  }
});

describe('the layout command', () => {
  it('marks what differs between ABIs', async () =>
    assertGolden(
      'layout-report',
      (await clobberscope(['layout', join(ROOT, 'examples/message.layout'), 'record'])).stdout,
    ));

  it('gives the same layout however the file was saved', async () => {
    const text = '// Größe\n#include "inner.h"\nstruct t {\n char a; \\\n\n inner b; // café\n};';
    const files = {
      plain: text,
      mark: `\uFEFF${text}`,
      crlf: text.replaceAll('\n', '\r\n'),
      latin: Buffer.from(text, 'latin1'),
      little: Buffer.from(`\uFEFF${text}`, 'utf16le'),
      big: Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    };
    const folder = writeFiles({ ...files, 'inner.h': 'typedef long long inner;' });
    for (const file of Object.keys(files)) {
      const { stdout } = await clobberscope([
        'layout',
        join(folder, file),
        'struct t',
        '--abi',
        'i386-linux',
        '--format',
        'json',
      ]);
      const fields = [
        { name: 'a', offset: 0, size: 1, type: 'char' },
        { name: 'b', offset: 4, size: 8, type: 'inner' },
      ];
      assert.deepEqual(
        JSON.parse(stdout),
        { version: 1, layouts: [{ abi: 'i386-linux', size: 12, align: 4, fields }] },
        file,
      );
    }
  });

  it('names what is wrong', async () => {
    const file = join(writeFiles({ 'a.h': 'struct t { char a[N]; };' }), 'a.h');
    for (const [args, message] of [
      [[file, 'u', '--abi', 'i386-linux'], /no type named u/],
      [[file, 't', '--abi', 'i386-linux'], /a.h:1: N is not/],
      [[file, 't', '--abi', 'vax'], /Choose from: x86_64-linux/],
      [['/no/file', 't'], /no such file/],
    ] as const) {
      const { code, stderr, stdout } = await clobberscope(['layout', ...args]);
      assert.deepEqual([code, message.test(stderr), stdout], [2, true, ''], stderr);
    }
    assert.match(
      (await clobberscope(['layout', file, 't', '--define', 'N=3', '--abi', 'i386-linux'])).stdout,
      /\+0 \(3\)/,
    );
  });
});
