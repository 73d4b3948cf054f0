import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { it } from 'node:test';
import { assertFails } from '../support/commands';
import { clobberscope, compileText, writeFiles } from '../support/toolchain';

const HOST = ['--abi', 'x86_64-linux'];

async function layouts(...args) {
  const { stdout, stderr } = await clobberscope(['layout', '--format', 'json', ...args]);
  assert.ok(stdout, stderr);
  return { stderr, layouts: JSON.parse(stdout).layouts };
}

const placed = ({ size, fields }) => [size, ...fields.map(({ name, offset }) => `${name} ${offset}`)];

it("gives a system type as each ABI's own headers have it, and names the ABIs that have none", async () => {
  const { program } = compileText(
    '#include <stdio.h>\n#include <sys/stat.h>\nint main(void) { printf("%zu", sizeof(struct stat)); }',
  );
  const { layouts: found, stderr } = await layouts('<sys/stat.h>', 'stat');
  const sizeOn = (name) => found.find(({ abi }) => abi === name)?.size;
  assert.deepEqual(['x86_64-linux', 'aarch64-linux', 'arm64-macos'].map(sizeOn), [
    Number(execFileSync(program)),
    128,
    undefined,
  ]);
  assert.match(stderr, /arm64-macos: sys\/stat.h is not installed for this ABI/);
});

it('lays out a C++ class with a base, a vtable pointer and a template', async () => {
  const text =
    'namespace n { struct Base { virtual void f() = 0; char c; };\ntemplate <class T> struct Box { T a, b; };\nclass Item : Base { Box<double> box; }; }';
  const {
    layouts: [item],
  } = await layouts(join(writeFiles({ 'a.h': text }), 'a.h'), 'n::Item', ...HOST);
  assert.deepEqual([...placed(item), item.align], [32, 'n::Base 0', 'box 16', 8]);
});

it('takes flags from compile_commands.json, or from -I and -D', async () => {
  const files = {
    'src/a.h': '#include <sizes.h>\nstruct s { char a[COUNT]; word b; };',
    'inc/sizes.h': 'typedef short word;',
  };
  const bare = writeFiles(files);
  await assertFails(['layout', join(bare, 'src/a.h'), 's', ...HOST], /sizes.h was not found; give its folder with -I/);
  assert.deepEqual(
    placed((await layouts(join(bare, 'src/a.h'), 's', '-I', join(bare, 'inc'), '-DCOUNT=3', ...HOST)).layouts[0]),
    [6, 'a 0', 'b 4'],
  );
  const command = "cc -I../inc -D 'COUNT=5' -fplugin=none.so -c ../src/a.c";
  writeFiles(
    {
      'build/compile_commands.json': JSON.stringify([{ directory: join(bare, 'build'), file: '../src/a.c', command }]),
    },
    bare,
  );
  assert.deepEqual(placed((await layouts(join(bare, 'src/a.h'), 's', ...HOST)).layouts[0]), [8, 'a 0', 'b 6']);
  await assertFails(['layout', join(bare, 'src/a.h'), 'absent', ...HOST], /no complete type named absent/);
});

it('has the compiler read a header that was saved as UTF-16', async () => {
  const text = Buffer.from('\uFEFF#include <pthread.h>\r\nstruct s { char a; pthread_cond_t c; };\r\n', 'utf16le');
  const {
    layouts: [type],
  } = await layouts(join(writeFiles({ 'a.h': text }), 'a.h'), 's', ...HOST);
  assert.deepEqual(placed(type), [56, 'a 0', 'c 8']);
});
