import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { formatValue } from '../../src/layout/decode';
import { plainTypeName } from '../../src/layout/standard-types';
import { Debuggee, lineWith } from '../support/debuggee';
import { ALL } from '../support/matrix';
import { compile, compileText, DEBUGGERS, ROOT } from '../support/toolchain';
import { rootRows } from '../../src/view/tree';
import { unnamedChanges } from '../../src/view/unnamed-changes';

const valuesOf = async (debuggee, names) => {
  const rows = await debuggee.rows();
  return Object.fromEntries(
    names.map((name) => [name, rows.find(([row]) => row.name === name)[0].value.replace(/ \(0x\w+\)|at most /g, '')]),
  );
};

const MEANINGS = {
  brief: '"tile"',
  lengthy: `"${'x'.repeat(30)}"`,
  part: '"il"',
  numbers: '3 elements: {1, 2, 3}',
  none: 'empty',
  pair: '{4, 5}',
  middle: '2 elements: {2, 3}',
  some: '6',
  nothing: 'no value',
  owned: '→ heap block of 24 bytes',
  shared: 'NULL',
  counter: '8',
  access: 'Read | Run',
};

const POINTERS = `#include <stdlib.h>
static struct { long key; int id; } tiles[4];
static void on_done(void) {}
static int *escape(void) { int gone[64], *p = gone; return p; }
int main(void) { struct { char buf[8]; } box; static short line[3];
int *member = &tiles[2].id, *stale = escape(); char *block = (char *)malloc(56) + 16, *inner = box.buf + 3;
void (*callback)(void) = on_done; short *end = line + 3;
return 0; }`;

const LIBRARIES = [['gcc'], ['clang', '-stdlib=libc++']];

for (const name of DEBUGGERS) {
  for (const [compiler, ...flags] of LIBRARIES.filter((_, turn) => ALL || DEBUGGERS[turn] === name)) {
    it(`shows the library's classes by their meaning under ${name}, built by ${[compiler, ...flags].join(' ')}`, () => {
      const source = join(ROOT, 'test/fixtures/library-types.cpp');
      const program = compile(source, { compiler, flags: ['-std=c++20', ...flags] });
      return Debuggee.with(name, program, { breakAt: [source, lineWith(source, '@pause')] }, async (debuggee) => {
        assert.deepEqual(await valuesOf(debuggee, Object.keys(MEANINGS)), MEANINGS);
        const isOpen = (row, depth) => depth < 2;
        // GDB's formatters come with libstdc++.
        const summary = name === 'lldb' ? 'size=1' : compiler === 'gcc' ? '1 element' : '{…}';
        assert.deepEqual(await valuesOf(debuggee, ['table']), { table: summary });
        assert.doesNotMatch(await debuggee.tree(isOpen), /_M_|__/);
        assert.match(await debuggee.tree((row, depth) => depth < 3), /_M_|__/);
      });
    });
  }

  it(`marks what a step changed without naming it under ${name}`, () => {
    const { program, source } = compileText(
      `static int calls; static struct { int a, b; } pair; static union { int whole; char low; } both;
       static int work(int *out) { calls++; pair.b = 2; return *out = 1; }
       int main(void) { int given = 0, *alias = &given;
       both.whole = pair.a = work(&given);
       *alias = 5;
       return calls; }`,
    );
    return Debuggee.with(name, program, { breakAt: [source, 4] }, async (debuggee) => {
      const marked = async () => {
        await debuggee.resume();
        const rows = await debuggee.read((view, frame) => unnamedChanges(view, rootRows(view, frame)));
        return rows.map(({ expression, note }) => `${expression} ${note}`).sort();
      };
      assert.deepEqual(await marked(), ['calls not named by line 4', 'pair.b not named by line 4']);
      assert.deepEqual(await marked(), ['given not named by line 5']);
    });
  });

  it(`says what a pointer points into under ${name}`, () => {
    const { program, source } = compileText(POINTERS);
    const expected = {
      member: '→ tiles[2].id',
      stale: '→ a returned frame',
      block: '→ heap block of 56 bytes + 16',
      inner: '→ box.buf[3]',
      callback: '→ on_done()',
      end: '→ one past line',
    };
    return Debuggee.with(name, program, { breakAt: [source, 8] }, async (debuggee) =>
      assert.deepEqual(await valuesOf(debuggee, Object.keys(expected)), expected),
    );
  });
}

it("unfolds the library's classes in the Variables view of the bundled GDB adapter", () => {
  const { program, source } = compileText(
    `#include <map>\n#include <memory>\n#include <optional>\n#include <vector>
     struct Point { int x; };
     int main() { std::map<int, std::vector<int>> table{ { 17, { 23 } } }; std::optional<Point> some = Point{ 3 };
       auto owned = std::make_unique<int>(4); std::vector<int> none;
       return 0;
     }`,
    { name: 'program.cpp' },
  );
  return Debuggee.with('gdb', program, { breakAt: [source, 8] }, async ({ adapter, top }) => {
    await adapter.send('cdt-gdb-tests/executeCommand', { command: '-enable-pretty-printing' });
    const unfolded = async (parent) => {
      const { variables } = await adapter.request('variables', { variablesReference: parent.variablesReference });
      const entries = [];
      for (const it of variables) entries.push([it.name, it.variablesReference ? await unfolded(it) : it.value]);
      return Object.fromEntries(entries);
    };
    const { owned, ...others } = await unfolded((await adapter.request('scopes', { frameId: top.id })).scopes[0]);
    assert.deepEqual(Object.values(owned['get()']), ['4']);
    assert.deepEqual(others, {
      table: { '[17]': { '[0]': '23' } },
      some: { '[contained value]': { x: '3' } },
      none: {},
    });
  });
});

it('follows a __block variable to the heap', () => {
  const { program, source } = compileText(
    '#include <Block.h>\nint main(void) { __block int count = 1; void (^add)(void);\nadd = Block_copy(^{ count += 10; }); add();\ncount += 100;\nreturn count; }',
    { compiler: 'clang', flags: ['-fblocks', '-lBlocksRuntime'] },
  );
  return Debuggee.with('lldb', program, { breakAt: [source, 3, 5] }, async (debuggee) => {
    while (debuggee.top.line !== 5) await debuggee.resume('continue');
    assert.equal((await debuggee.row('count')).value, '111');
  });
});

it('names the flags of an enum, and not those of one that only counts', () => {
  const shown = (numbers, value) => {
    const type = {
      name: 'e',
      kind: 'enum' as const,
      size: 1,
      enumerators: numbers.map((it) => [`E${it}`, String(it)]),
    };
    return formatValue(type, Uint8Array.of(value), { order: 'little', lookup: () => undefined });
  };
  assert.deepEqual([shown([1, 2, 4], 6), shown([1, 2, 4], 9), shown([0, 1, 2, 3, 4], 5)], ['E2 | E4', '9', '5']);
});

it('spells a type as people do', () => {
  const text = 'std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char> >';
  assert.equal(plainTypeName(`std::vector<${text}, std::allocator<${text} > >`), 'std::vector<std::string>');
});

it("tells a long double's NaN from its infinity", () => {
  const type = { kind: 'float', name: 'long double', size: 16 };
  const shown = (hex) =>
    formatValue(type, Buffer.from(hex.padEnd(32, '0'), 'hex'), { order: 'little', lookup: () => undefined, x87: true });
  assert.deepEqual(['00000000000000c0ff7f', '0000000000000080ffff', '00000000000000c0ff3f'].map(shown), [
    'NaN',
    '-Infinity',
    '1.5',
  ]);
});
