import { execFile, execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { findExecutable } from '../../src/debugger/launch/discover';
import { ALL } from './matrix';
import { runWarm } from './warm-cli';

export const ROOT = resolve(__dirname, '..');
export const CLI = join(ROOT, 'dist/cli.js');
export const DEBUGGERS = ['gdb', 'lldb'] as const;
export const GDB_MINIMAL = join(ROOT, '.tools/gdb-minimal/usr/bin/gdb');
export const GDB_PYTHON_36 = join(ROOT, '.tools/gdb-python36/gdb');
export const LLDB_DAP_19 = join(ROOT, '.tools/lldb-19/lldb-dap');

const scratchRoot = mkdtempSync(join(tmpdir(), 'clobberscope-test-'));
process.on('exit', () => rmSync(scratchRoot, { recursive: true, force: true }));

export function scratch() {
  return mkdtempSync(join(scratchRoot, 't'));
}

/** A missing tool fails the test. */
export function tool(name) {
  const path = findExecutable(name);
  if (!path) throw new Error(`${name} is not installed. Run: npm run setup`);
  return path;
}

// `npm test -- --gdb=FILE` puts one GDB in the place of all, also for the editor.
const ONLY_GDB = process.env.CLOBBERSCOPE_GDB;
if (ONLY_GDB) {
  const folder = scratch();
  symlinkSync(resolve(tool(ONLY_GDB)), join(folder, 'gdb'));
  process.env.PATH = folder + delimiter + process.env.PATH;
}

/** The system's GDB and a current one. `npm test` reports it when set-up could not get the latter. */
export const GDBS = ONLY_GDB ? [tool('gdb')] : [tool('gdb'), join(ROOT, '.tools/gdb-current/gdb')].filter(existsSync);

/** A name, and the flags that choose it, for tests of what differs between versions. */
export const EVERY_DEBUGGER: [string, string[]][] = [
  ...GDBS.map((path, index): [string, string[]] => [index ? 'a current gdb' : 'gdb', ['--debugger-path', path]]),
  ['lldb', ['--debugger', 'lldb']],
];

const turns = new Map<string, number>();

/** The GDBs take turns by a hash of the source, so that a test gets the same one anywhere, also when it is run alone. */
export function gdbFor(program) {
  return GDBS[(turns.get(program) ?? 0) % GDBS.length];
}

/** Leaves the choice to the command when the flags or the environment bear on it. */
function withGdbFor(program, flags: string[], options?) {
  const isOpen = !options?.env && !flags.some((flag) => /^(lldb|--debugger-path|--launch)/.test(flag));
  return isOpen && IS_TEST ? ['--debugger-path', gdbFor(program), ...flags] : flags;
}

export function writeFiles(files, folder = scratch()) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content as string);
  }
  return folder;
}

export function compile(source, { compiler = 'gcc', flags = [] as string[], output = '' } = {}) {
  const driver = source.endsWith('.cpp') ? compiler.replace('gcc', 'g++').replace('clang', 'clang++') : compiler;
  const gccHeaders = () => execFileSync('gcc', ['-print-file-name=include'], { encoding: 'utf8' }).trim();
  const objc = source.endsWith('.m')
    ? [
        '-I/usr/include/GNUstep',
        '-fobjc-exceptions',
        '-lgnustep-base',
        '-lobjc',
        ...(compiler === 'clang'
          ? ['-fobjc-runtime=gcc', '-Wno-incompatible-pointer-types', '-idirafter', gccHeaders()]
          : []),
      ]
    : [];
  // Without gcc-multilib, which would remove the cross compilers, a 32-bit build does not find the kernel's headers.
  const kernelHeaders = flags.includes('-m32') ? ['-idirafter', '/usr/include/x86_64-linux-gnu'] : [];
  const threads = /none-eabi|mingw/.test(compiler) || flags.includes('-nostdlib') ? [] : ['-pthread'];
  const args = ['-g', '-O0', '-w', ...threads, '-fno-stack-protector', source, ...flags, ...objc, ...kernelHeaders];
  // The project's own programs are built once for all test files. `out` is emptied before each run.
  const key = createHash('sha256')
    .update(JSON.stringify([driver, args]))
    .digest('hex')
    .slice(0, 16);
  const shared = !output && source.startsWith(ROOT);
  const program =
    output || join(shared ? join(__dirname, 'programs', key) : scratch(), basename(source).replace(/\.\w+$/, ''));
  turns.set(program, createHash('sha256').update(driver).update(readFileSync(source)).digest()[0]);
  if (shared && existsSync(program)) return program;
  const partial = shared ? `${program}.${process.pid}` : program;
  mkdirSync(dirname(program), { recursive: true });
  execFileSync(tool(driver), [...args, '-o', partial]);
  renameSync(partial, program);
  return program;
}

export function compileText(
  text,
  { name = 'program.c', ...options } = {} as { name?: string; compiler?: string; flags?: string[] },
) {
  const source = join(writeFiles({ [name]: text }), name);
  return { source, program: compile(source, options) };
}

export function run(command, args, { input = '', ...options } = {} as Record<string, unknown>) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((done) => {
    const child = execFile(
      command,
      args,
      { timeout: 1_800_000, maxBuffer: 1 << 28, encoding: 'utf8', ...options },
      (error, stdout, stderr) =>
        done({ code: error ? (typeof error.code === 'number' ? error.code : -1) : 0, stdout, stderr }),
    );
    child.stdin.on('error', () => undefined).end(input);
  });
}

/** A benchmark runs the command as a user does. In a test, optimising the parser would end too late to help. */
const IS_TEST = process.argv[1]?.endsWith('.test.js');

/** In a test, a command that needs no input or environment of its own runs in a process that stays warm. */
export function clobberscope(args, { cwd = undefined, ...own } = {}) {
  if (IS_TEST && !ALL && Object.keys(own).length === 0) return runWarm(args, cwd);
  return run(process.execPath, [...(IS_TEST ? ['--liftoff-only'] : []), CLI, ...args], { cwd, ...own });
}

export async function check(program, flags: string[] = [], args: string[] = [], options?) {
  const result = await clobberscope(
    ['check', '--format', 'json', ...withGdbFor(program, flags, options), '--', program, ...args],
    options,
  );
  if (!result.stdout) throw new Error(`No report (exit ${result.code}): ${result.stderr}`);
  return { ...result, ...JSON.parse(result.stdout) };
}

export async function why(program, flags: string[] = [], args: string[] = []) {
  const result = await clobberscope(['why', '--format', 'json', ...withGdbFor(program, flags), '--', program, ...args]);
  return { ...result, ...JSON.parse(result.stdout || '{}') };
}

export async function scan(program, flags: string[] = []) {
  const result = await clobberscope(['scan', '--format', 'json', ...withGdbFor(program, flags), program]);
  return { ...result, ...JSON.parse(result.stdout || '{}') };
}
