import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './toolchain';

/** Drops what differs from run to run: addresses, and the leftovers in gaps, slots and pointers. */
export function scrub(text) {
  return text
    .replace(
      /^(.*(?:\(gap\)|\(padding\)|canary|saved frame pointer|return address|0x[0-9a-f]{5,}|not yet).*) · [0-9a-f ]+(?: …)?$/gm,
      '$1',
    )
    .replace(/0x[0-9a-f]{5,}/g, 'ADDRESS')
    .replace(/owner \d+/, 'owner THREAD')
    .replace(/(saved frame pointer|return address) {2}.*? · /g, '$1  … · ');
}

/** A missing golden file fails. UPDATE_GOLDENS=1 writes them. */
export function assertGolden(name, text) {
  const path = join(ROOT, 'test/goldens', `${name}.txt`);
  if (process.env.UPDATE_GOLDENS) {
    mkdirSync(join(path, '..'), { recursive: true });
    writeFileSync(path, `${text}\n`);
  }
  assert.equal(`${text}\n`, readFileSync(path, 'utf8'));
}
