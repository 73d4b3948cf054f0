// Files as people and their tools save them.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { compileFlagsFor } from '../../src/runner/headers/compile-flags';
import { Contracts } from '../../src/writes/contracts';
import { assertFails } from '../support/commands';
import { clobberscope, ROOT, writeFiles } from '../support/toolchain';

describe('compile_commands.json', () => {
  const flagsWith = (text, more = {}) => {
    const folder = writeFiles({ 'build/compile_commands.json': text, ...more });
    return compileFlagsFor(join(folder, 'a.h')).map((flag) => flag.replace(folder, ''));
  };
  const listOf = (command) => JSON.stringify([{ directory: '.', file: '../a.c', command }]);

  it('may have a byte-order mark, CRLF, comments, a trailing comma and a relative folder', () => {
    const text = `\uFEFF// ours\r\n${listOf('cc -Iinc -DA=1').replace(/]$/, ',\r\n]')}`;
    assert.deepEqual(flagsWith(text), ['-I', '/build/inc', '-D', 'A=1']);
  });

  it('gives the flags of a response file, and the header behind a precompiled one', () => {
    const command = 'cc @flags.rsp -Xclang -include-pch -Xclang all.pch -Xclang -include -Xclang all.h';
    assert.deepEqual(flagsWith(listOf(command), { 'build/flags.rsp': '-DWIDE\n-fplugin=none.so' }), [
      ...['-D', 'WIDE'],
      ...['-include', '/build/all.h'],
    ]);
  });

  it('is refused with the place and the cause', () => {
    assert.throws(() => flagsWith(listOf(null)), /entry 1, "command": Expected string, received null/);
    assert.throws(() => flagsWith(listOf(undefined)), /entry 1: It needs "command" or "arguments"/);
    assert.throws(() => flagsWith('[\n{ "file": "a.c"'), /compile_commands.json:2: not valid JSON \(it ends too early/);
  });
});

it('contracts are refused with the cause, and spaces around a type do not count', () => {
  const extend = (text) => new Contracts().extend(text, 'contracts.json');
  const withType = (type) => JSON.stringify({ functions: { fetch: { writes: [{ argument: 1, type }] } } });
  assert.equal(extend(withType(' long ')).find('fetch').writes[0].type, 'long');
  assert.throws(() => extend(withType('')), /functions.fetch.writes.0.type: /);
  assert.throws(() => extend('['.repeat(50_000)), /contracts.json:1: it is nested more than 100 levels deep/);
  assert.throws(() => extend('{\n\u00a0"functions": {} }'), /contracts.json:2: .*invisible character U\+00A0/);
});

it('a descriptor may have its extension in capitals', async () => {
  const folder = writeFiles({
    'A.LAYOUT': readFileSync(join(ROOT, 'examples/message.layout')),
    'compile_commands.json': JSON.stringify([{ directory: '.', file: 'a.c', command: 'cc -Iinc' }]),
  });
  const args = ['layout', '--format', 'json', '--abi', 'i386-linux', join(folder, 'A.LAYOUT'), 'record'];
  assert.equal(JSON.parse((await clobberscope(args)).stdout).layouts[0].size, 28);
});

it('a launch.json with no native configuration lists the types that it has', () => {
  const text = JSON.stringify({ configurations: [{ name: 'app', type: 'CPPDBG' }] });
  const file = join(writeFiles({ 'launch.json': text }), 'launch.json');
  return assertFails(['check', '--launch', file], /for a native program\. It has: app \(type "CPPDBG"\)/);
});
