import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { clobberscope, compile, ROOT } from './toolchain';
import { until } from './until';

export async function assertFails(args, message, options?) {
  const { code, stderr } = await clobberscope(args, options);
  assert.match(stderr, message);
  assert.equal(code, 2);
}

export async function assertNoneLeft(program) {
  await until(`the end of ${program}`, () => spawnSync('pgrep', ['-f', program]).status !== 0, 20_000);
}

/** A program that runs its arguments with one system call refused, as a container's filter would. */
export function refusing(systemCall) {
  return compile(join(ROOT, 'test/fixtures/refuse.c'), { flags: [`-DREFUSED=${systemCall}`] });
}
