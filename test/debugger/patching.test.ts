import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { it } from 'node:test';
import { decode } from '../../src/debugger/patching/x86-decode';
import { inOrderOfInterest, wordsOf } from '../../src/runner/why/hardware-words';
import { tool } from '../support/toolchain';

it('measures every instruction of the C library as objdump does, and sees each plain store', () => {
  const library = execFileSync(tool('gcc'), ['-print-file-name=libc.so.6'], { encoding: 'utf8' }).trim();
  const listing = execFileSync(tool('objdump'), ['-d', '-j', '.text', '--insn-width=16', library], {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  const rows = [...listing.matchAll(/^ *[0-9a-f]+:\t([0-9a-f ]+?) *\t(.*)$/gm)];
  const wrong = rows.filter(([, hex, text]) => {
    const bytes = Buffer.from(hex.replaceAll(' ', ''), 'hex');
    // objdump shows a wait and the x87 instruction after it as one.
    if (bytes[0] === 0x9b) return false;
    const decoded = decode(Buffer.concat([bytes, Buffer.alloc(16)]), 0);
    const stores = /^v?mov\w* +[%$][^,(]*,[^%]*\([^)]*\)\s*(#.*)?$/.test(text);
    return decoded?.length !== bytes.length || (stores && !decoded.store);
  });
  assert.ok(rows.length > 100_000);
  assert.deepEqual(
    wrong.slice(0, 5).map(([row]) => row),
    [],
  );
});

it('covers any range exactly with aligned words, and watches its edges first', () => {
  for (let start = 0; start < 9; start++) {
    for (let size = 1; size < 40; size++) {
      const words = wordsOf({ address: BigInt(start), size }, 8);
      assert.equal(
        words.reduce(
          (end, [offset, width]) => (offset === end && (start + offset) % width === 0 ? end + width : NaN),
          0,
        ),
        size,
      );
    }
  }
  const words = wordsOf({ address: 0n, size: 40 }, 8);
  assert.deepEqual(
    inOrderOfInterest(words, ([offset]) => offset === 16).map(([offset]) => offset),
    [0, 32, 16],
  );
});
