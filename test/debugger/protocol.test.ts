// The type checkers hold both sides to src/debugger/protocol. packages.test.ts fails when the generated stub is stale.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { ROOT, scratch, tool, writeFiles } from '../support/toolchain';

/** A mistake, the probe that gets it, the text that it replaces, and what mypy must say about that file. */
const PYTHON_MISTAKES: [string, string, string, string, RegExp][] = [
  ['a wrong key in a reply', 'core', '"failures": failures', '"failures": failures, "failed": []', /key "failed"/],
  ['a missing key in a reply', 'gdb', '"os": self.os,', '', /Missing key "os"/],
  ['a mistyped key in a reply', 'lldb', '"end": hex(end)', '"end": 0', /TypedDict item "end" has type "str"/],
  ['a wrong key in a nested record', 'lldb', 'field["bitSize"]', 'field["bits"]', /has no key "bits"/],
  ['a wrong word in a nested record', 'gdb', 'else "unreadable"', 'else "unread"', /Value of "absence"/],
  ['a wrong key in an event', 'run', '"pass": self.passes', '"hit": self.passes', /"Report"|TypedDict/],
  ['a wrong key read from a request', 'lldb_run', 'launch["cwd"]', 'launch["folder"]', /has no key "folder"/],
  ['a wrong key tested in a request', 'record', 'get("serials")', 'get("serial")', /no key "serial"/],
  [
    'a wrong optional key read from a request',
    'record',
    'plan["birth"].get("pass")',
    'plan["birth"].get("hit")',
    /no key "hit"/,
  ],
  [
    'a wrong argument of a handler',
    'gdb_control',
    'size: int, thread: int',
    'size: int, task: int',
    /"op_watchByStepping" incompatible/,
  ],
  [
    'a wrong type of reply',
    'lldb_control',
    'op_conditionTime(self) -> float',
    'op_conditionTime(self) -> object',
    /"op_conditionTime" incompatible/,
  ],
  ['a missing handler for GDB', 'gdb_control', 'def op_skip', 'def skip', /abstract attribute "op_skip"/],
  ['a missing handler for LLDB', 'lldb_control', 'def op_skip', 'def skip', /abstract attribute "op_skip"/],
  [
    'a missing handler for a private run',
    'gdb_run',
    'def op_functionStart',
    'def function_start',
    /"op_functionStart"/,
  ],
  [
    'an unknown handler for GDB',
    'gdb_objects',
    'def object_at',
    'def op_peek(self) -> None: ...\n    def object_at',
    /"op_peek" handles no request/,
  ],
  [
    'an unknown handler for LLDB',
    'lldb_objects',
    'def object_at',
    'def op_peek(self) -> None: ...\n    def object_at',
    /"op_peek" handles no request/,
  ],
];

it('mypy accepts a copy of the probes, and rejects each mismatch with the protocol in it', async (context) => {
  const copy = scratch();
  for (const path of ['mypy.ini', 'scripts/mypy_protocol.py', 'src/debugger/probes'])
    cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  const mypy = () => spawnSync(tool('mypy'), { cwd: copy, encoding: 'utf8' });
  const unchanged = mypy();
  assert.equal(unchanged.status, 0, unchanged.stdout + unchanged.stderr);

  for (const [mistake, probe, right, wrong] of PYTHON_MISTAKES) {
    const path = join(copy, `src/debugger/probes/clobberscope_${probe}.py`);
    const text = readFileSync(path, 'utf8');
    assert.ok(text.includes(right), `${mistake}: ${probe} no longer has ${right}`);
    writeFileSync(path, text.replace(right, wrong));
  }
  const { status, stdout } = mypy();
  assert.equal(status, 1, stdout);
  for (const [mistake, probe, , , complaint] of PYTHON_MISTAKES) {
    const errors = stdout.split('\n').filter((line) => line.includes(`clobberscope_${probe}.py:`));
    await context.test(mistake, () => assert.match(errors.join('\n'), complaint));
  }
});

const RIGHT_CALLS = [
  `const found: bigint[] = await call('locate', { file: 'a.c', lines: [1] });`,
  `(await call('capture', { thread: 1, level: 0, depth: 1 })).frames[0]?.cfa;`,
  `await call('release', {});`,
];
const WRONG_CALLS = [
  `await call('locat', { file: 'a.c', lines: [1] });`,
  `await call('locate', { file: 'a.c' });`,
  `await call('locate', { file: 'a.c', lines: [1], column: 2 });`,
  `await call('unwatch', { address: 16 });`,
  `await call('release', { all: true });`,
  `await call('tuneMark', { name: 'a', sample: { address: 1n, length: 4 } });`,
  `const names: string[] = await call('locate', { file: 'a.c', lines: [1] });`,
  `(await call('capture', { thread: 1, level: 0, depth: 1 })).frames[0]?.top;`,
  `(await call('resume', {})).thread;`,
];

it('tsc rejects each call that does not match the protocol, and no other', () => {
  const lines = [
    `import type { Call } from ${JSON.stringify(join(ROOT, 'src/debugger/protocol/requests'))};`,
    'declare const call: Call;',
    ...RIGHT_CALLS,
    ...WRONG_CALLS,
  ];
  const compilerOptions = { noUnusedLocals: false, typeRoots: [join(ROOT, 'node_modules/@types')] };
  const cwd = writeFiles({
    'calls.ts': lines.join('\n'),
    'tsconfig.json': JSON.stringify({ extends: join(ROOT, 'tsconfig.json'), compilerOptions, include: ['calls.ts'] }),
  });
  const { stdout } = spawnSync(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')], {
    cwd,
    encoding: 'utf8',
  });
  const rejected = [...stdout.matchAll(/^calls\.ts\((\d+),/gm)].map(([, line]) => lines[Number(line) - 1]);
  assert.deepEqual(rejected, WRONG_CALLS, stdout);
});
