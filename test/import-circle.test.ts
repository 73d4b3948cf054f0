import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { ROOT, run } from './support/toolchain';

it('the linter rejects an import that closes a circle', async () => {
  const file = 'test/support/toolchain.ts';
  const lint = (input) =>
    run(process.execPath, [join(ROOT, 'node_modules/eslint/bin/eslint.js'), '--stdin', '--stdin-filename', file], {
      cwd: ROOT,
      input,
    });
  const { code, stdout } = await lint("export { askAboutVictim } from './questions';\n");
  assert.deepEqual([code, /no-import-circle/.test(stdout)], [1, true], stdout);
  assert.equal((await lint("export { until } from './until';\n")).code, 0);
});
