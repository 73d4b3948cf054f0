// Builds the package for npm. It makes up for two faults of `npm install --global GIT_URL` (npm/cli#8440, #3692):
// the install that npm runs in its clone inherits --global, so it fetches no build tools and links the clone instead.
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf, ROOT, run } from './shell.mjs';

const { npm_execpath: npm, npm_package_name: name } = process.env;

if (!existsSync(join(ROOT, 'node_modules/esbuild'))) {
  const locally = ['--global=false', '--location=project', `--prefix=${ROOT}`];
  run(process.execPath, [npm, 'ci', ...locally, '--include=dev', '--ignore-scripts', '--no-audit', '--prefer-offline']);
}
await import('./build.mjs');

// npm prepares its clone a second time, without this variable, just before it unpacks the result through that link.
if (/[\\/]_cacache[\\/]tmp[\\/]git-clone/.test(ROOT) && !process.env._PACOTE_NO_PREPARE_) {
  const installed = join(outputOf(process.execPath, [npm, 'root', '--global']) ?? '', name);
  if (existsSync(installed) && realpathSync(installed) === realpathSync(ROOT)) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}
