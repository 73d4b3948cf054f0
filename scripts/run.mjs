// Builds and runs one of the programs in test/tools.
import './setup.mjs';
import { run } from './shell.mjs';

// Debuggers read the C library's debug info, as they do for users.
process.env.CLOBBERSCOPE_ALL = '1';
const [name, ...args] = process.argv.slice(2);
if (name === 'screenshots') run('npm', ['run', '--silent', 'package']);
run(process.execPath, ['scripts/build.mjs', '--tests']);
run(process.execPath, ['--enable-source-maps', '--expose-gc', `out/${name}.main.js`, ...args]);
