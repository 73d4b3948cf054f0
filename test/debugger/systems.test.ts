// macOS and Windows, as far as they can be reached from here, and allocators other than glibc's.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { it } from 'node:test';
import { typesInBinary } from '../../src/debugger/capture/binary-types';
import { findDebugger } from '../../src/debugger/launch/discover';
import { windowsCommandLine } from '../../src/debugger/launch/launch';
import { assertCaught, loadCase } from '../support/cases';
import { Debuggee } from '../support/debuggee';
import { check, compileText, DEBUGGERS, tool, writeFiles } from '../support/toolchain';

const CLASSES = `__attribute__((objc_root_class)) @interface Base { Class isa; int tag; } @end
@implementation Base @end
@interface Counter : Base { @public long count; short flags; } @end
@implementation Counter @end
`;

function objectFor(text, flags) {
  const folder = writeFiles({ 'classes.m': text });
  const [source, object] = ['classes.m', 'classes.o'].map((name) => join(folder, name));
  execFileSync(tool('clang'), [...flags, '-g', '-w', '-c', source, '-o', object]);
  return { source, object };
}

it('gives Objective-C classes in Mach-O debug info the size that clang gives them', async () => {
  const { object } = objectFor(CLASSES, ['-target', 'arm64-apple-macos']);
  const { types } = await typesInBinary(findDebugger('lldb'), object, 'Base', 'Counter');
  assert.deepEqual(
    types.map(({ layout }) => layout.size),
    [16, 32],
  );
});

it("finds instance variables where Apple's runtime has slid them", async () => {
  // Apple's class layout in an ELF program, which slides the offsets itself.
  const { source, object } = objectFor(
    `${CLASSES.replace('@implementation Base @end', '')}
    void work(Counter *counter) {
      counter->count = 42;
      counter->flags = 7;
      return;
    }`,
    ['-fobjc-runtime=macosx', '-fPIC'],
  );
  const { program } = compileText(
    `extern long count_at __asm__("\\"OBJC_IVAR_$_Counter.count\\""), flags_at __asm__("\\"OBJC_IVAR_$_Counter.flags\\"");
     char base __asm__("\\"OBJC_CLASS_$_Base\\""), meta __asm__("\\"OBJC_METACLASS_$_Base\\"");
     char _objc_empty_cache, _objc_empty_vtable; static long instance[16]; void work(void *);
     int main(void) { count_at += 32; flags_at += 32; work(instance); }`,
    { flags: [object] },
  );
  await Debuggee.with('lldb', program, { breakAt: [source, 9] }, async (debuggee) => {
    assert.match(await debuggee.tree((_, depth) => depth < 4), /count {2}42 [^]*flags {2}7 /);
  });
});

it('gives a Windows program its arguments as they are, and its input and output', () =>
  assert.equal(
    windowsCommandLine({
      program: 'a.exe',
      args: ['C:\\in\\a b.txt', 'C:\\out\\', 'say "hi"', 'a\\"b', ''],
      stdin: 'C:\\my input',
      output: 'C:\\log',
    }),
    String.raw`"C:\in\a b.txt" "C:\out\\" "say \"hi\"" "a\\\"b" "" <"C:\my input" >"C:\log" 2>&1`,
  ));

for (const name of DEBUGGERS) {
  it(`checks the heap blocks of an allocator that is not glibc's under ${name}`, async () => {
    const bug = loadCase('bugs', 'heap-terminator.c');
    const run = (flags) => check(bug.build('musl-gcc', ['-static', ...flags]), ['--debugger', name]);
    assertCaught((await run([])).findings, { ...bug, facts: { ...bug.facts, kind: undefined } });
    assert.deepEqual((await run(['-DFIXED'])).findings, []);
  });
}

it('says that it checked no heap where it finds no malloc, and looks for the C library only once', async () => {
  const { program, source } = compileText(
    'int cells[4];\nint main(void) {\nfor (int i = 0; i < 4; i++)\ncells[i] = i; }\n' +
      'void _start(void) { main(); __asm__("syscall" :: "a"(60), "D"(0)); }',
    { flags: ['-nostdlib', '-static'] },
  );
  assert.ok((await check(program)).unchecked.some((note) => note.startsWith('Heap blocks were not checked')));
  await Debuggee.with('gdb', program, { breakAt: [source, 4] }, async (debuggee) => {
    await debuggee.command('python clobberscope_gdb_control.probe.describe_target = None');
    await debuggee.resume();
    assert.equal(debuggee.stopTracker.failure, undefined);
  });
});
