// Which bytes the probe puts down to a system call.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { it } from 'node:test';
import { KERNEL_OUTPUTS } from '../../src/runner/why/system-calls';
import { ROOT, tool } from '../support/toolchain';

/** The writers that are offered for changed bytes, before the call and after it. Empty if the call is passed over. */
function writersAround(wrapper: string, arch: string, registers: object, watched: [number, number]) {
  const given = JSON.stringify({ arch, outputs: KERNEL_OUTPUTS[wrapper], registers, watched });
  const env = { ...process.env, PYTHONPATH: join(ROOT, 'src/debugger/probes') };
  const script = join(ROOT, 'test/fixtures/system-call-writers.py');
  return JSON.parse(execFileSync(tool('python3'), ['-B', script, given], { env, encoding: 'utf8' }));
}

it("msgrcv reaches the message's type and its text, and no further", () => {
  const buffer = { rsi: 1000, rdx: 16 };
  assert.deepEqual(writersAround('msgrcv', 'x86_64', buffer, [1020, 1024]), [[], [['kernel', [[1000, 1024]]]]]);
  assert.deepEqual(writersAround('msgrcv', 'x86_64', buffer, [1024, 1028]), []);
});

it('names no writer for a change during a system call on a CPU whose arguments it cannot read', () => {
  assert.deepEqual(writersAround('read', 'riscv', {}, [1000, 1004]), [[], []]);
});
