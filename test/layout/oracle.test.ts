import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { it } from 'node:test';
import { parserFor } from '../../src/common/grammars';
import { ABIS } from '../../src/layout/abi';
import { Descriptors } from '../../src/layout/descriptor/descriptors';
import { seededRandom } from '../support/random';
import { tool } from '../support/toolchain';

const COUNT = Number(process.env.CLOBBERSCOPE_RANDOM_TYPES ?? 200);
const TRIPLES = {
  'x86_64-linux': 'x86_64-linux-gnu',
  'i386-linux': 'i386-linux-gnu',
  'aarch64-linux': 'aarch64-linux-gnu',
  'arm-linux': 'arm-linux-gnueabihf',
  'powerpc-linux': 'powerpc-linux-gnu',
  'arm64-macos': 'arm64-apple-macos',
  'x86_64-windows': 'x86_64-pc-windows-msvc',
};
/** Each with the bits that it has on every ABI. */
const INTEGERS: [string, number][] = [
  ['char', 8],
  ['unsigned char', 8],
  ['short', 16],
  ['int', 32],
  ['unsigned', 32],
  ['long', 32],
  ['unsigned long long', 64],
  ['uint8_t', 8],
  ['int16_t', 16],
  ['uint32_t', 32],
  ['int64_t', 64],
  ['size_t', 32],
  ['_Bool', 1],
  ['enum plain', 32],
  ['word', 16],
];
const OTHERS = ['float', 'double', 'long double', 'void *', 'uintptr_t', 'wchar_t', 'enum tiny', 'callback'];
const PRELUDE = `#include <stdint.h>
#include <stddef.h>
enum plain { A, B = 70000 };
enum __attribute__((packed)) tiny { C = 200 };
typedef unsigned short word;
typedef int (*callback)(void *, int);
typedef int roomy __attribute__((aligned(16)));
`;

function randomTypes(seed, count) {
  const below = seededRandom(seed);
  const pick = (list) => list[below(list.length)];
  const sometimes = (oneIn, text) => (below(oneIn) === 0 ? text : '');
  const embeddable: string[] = [];
  let serial = 0;
  const member = (depth) => {
    const name = `m${serial++}`;
    const attribute =
      sometimes(14, ' __attribute__((packed))') + sometimes(14, ` __attribute__((aligned(${1 << below(6)})))`);
    const choice = below(20);
    if (choice < 6) {
      const [type, bits] = pick(INTEGERS);
      return below(6) === 0
        ? `${type} : ${below(2) * below(bits + 1)};`
        : `${type} ${name} : ${1 + below(bits)}${attribute};`;
    }
    if (choice === 6 && depth < 2)
      return `${pick(['struct', 'union'])} { int m${serial++}; ${members(depth + 1)} }${sometimes(2, ` ${name}`)};`;
    if (choice === 7)
      return pick([`roomy ${name};`, `_Alignas(16) char ${name};`, `char (*${name})[3], m${serial++};`]);
    const type =
      choice < 10 && embeddable.length > 0
        ? pick(embeddable.slice(0, 40))
        : choice < 16
          ? pick(INTEGERS)[0]
          : pick(OTHERS);
    return `${type} ${name}${sometimes(4, `[${1 + below(5)}]${sometimes(4, '[2]')}`)}${attribute};`;
  };
  const members = (depth) => Array.from({ length: 1 + below(7) }, () => member(depth)).join(' ');
  return Array.from({ length: count }, (_, index) => {
    const kind = below(6) === 0 ? 'union' : 'struct';
    const flexible = kind === 'struct' ? sometimes(12, ` ${pick(INTEGERS)[0]} rest[];`) : '';
    const attribute =
      sometimes(6, ' __attribute__((packed))') + sometimes(10, ` __attribute__((aligned(${1 << below(6)})))`);
    const body = `{ ${members(0)} char m${serial++}; ${sometimes(2, members(0))}${flexible} }`;
    const text = below(2) ? `${kind}${attribute} t${index} ${body};` : `${kind} t${index} ${body}${attribute};`;
    if (!flexible) embeddable.push(`${kind} t${index}`);
    return {
      name: `${kind} t${index}`,
      text: below(4) === 0 ? `#pragma pack(push, ${1 << below(5)})\n${text}\n#pragma pack(pop)` : text,
    };
  });
}

/** Name to size, alignment and each named member's bit offset, nested ones included. */
function askClang(triple, source) {
  const flags = [
    '-target',
    triple,
    '-ffreestanding',
    '-w',
    '-fsyntax-only',
    '-Xclang',
    '-fdump-record-layouts',
    '-xc',
    '-',
  ];
  const dump = execFileSync(tool('clang'), flags, { input: source, encoding: 'utf8', maxBuffer: 1 << 28 });
  return new Map(
    dump
      .split('*** Dumping AST Record Layout')
      .slice(1)
      .map((block) => {
        const [, size, align] = /sizeof=(\d+),.*?align=(\d+)/.exec(block);
        const offsets = [...block.matchAll(/^ *(\d+)(?::(\d+)-\d+)? \| {3}.* (m\d+|rest)$/gm)].map(
          ([, byte, bit, name]) => `${name}@${Number(byte) * 8 + Number(bit ?? 0)}`,
        );
        return [/\| (.*)/.exec(block)[1], { size: Number(size), align: Number(align), offsets }];
      }),
  );
}

function offsetsOf(type, lookup, start = 0) {
  return (type.fields ?? []).flatMap(({ name, bitOffset, type: id }) => [
    ...(name ? [`${name}@${start + bitOffset}`] : []),
    ...offsetsOf(lookup(id), lookup, start + bitOffset),
  ]);
}

for (const abi of ABIS) {
  it(`${COUNT} seeded random types agree with clang on ${abi.name}`, async () => {
    const types = randomTypes(20240607, COUNT);
    const text = PRELUDE + types.map((type) => type.text).join('\n');
    const expected = askClang(
      TRIPLES[abi.name],
      `${text}\n${types.map(({ name }, index) => `int use${index} = sizeof(${name});`).join('\n')}`,
    );
    const descriptors = new Descriptors(await parserFor('c'), { abi }, { file: 'random.h', text });
    assert.deepEqual(descriptors.problems, []);
    for (const { name, text: definition } of types) {
      const { layout, lookup } = descriptors.find(name);
      const actual = { size: layout.size, align: layout.align, offsets: offsetsOf(layout, lookup) };
      assert.deepEqual(
        actual,
        expected.get(name),
        `${definition}\n${JSON.stringify(actual)}\n${JSON.stringify(expected.get(name))}`,
      );
    }
  });
}
