// How debuggers, compilers and programs are started, and that they end.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, realpathSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, it } from 'node:test';
import { adapterFor } from '../../src/debugger/launch/discover';
import { loadCase } from '../support/cases';
import { assertFails, assertNoneLeft } from '../support/commands';
import { surroundingsIn, surroundingsProgram } from '../support/surroundings';
import {
  check,
  CLI,
  clobberscope,
  compile,
  compileText,
  DEBUGGERS,
  GDB_MINIMAL,
  LLDB_DAP_19,
  scratch,
  tool,
  writeFiles,
} from '../support/toolchain';
import { until } from '../support/until';

const PRIVATE = DEBUGGERS.map((name) => ['--debugger', name]);
const WITH_ADAPTER = [GDB_MINIMAL, LLDB_DAP_19].map((path) => ['--debugger-path', path]);
const labelOf = (flags) => flags[1].replace(/.*\.tools\/([^/]+).*/, '$1');

/** A folder full of files that leave a mark when they are run, and an environment whose search paths lead there. */
function markedFolder() {
  const [marks, folder] = [scratch(), scratch()];
  const python = (name) => `open('${marks}/${name}', 'w')\n`;
  const tools = ['gdb', 'lldb', 'lldb-dap', 'clang', 'gcc', 'as', 'iconv', 'dirname'];
  writeFiles(
    {
      ...Object.fromEntries(['org.py', 'json.py', 'sitecustomize.py', 'app-gdb.py'].map((it) => [it, python(it)])),
      ...Object.fromEntries(tools.map((it) => [it, `#!/bin/sh\n: >${marks}/${it}\n`])),
      '.gdbinit': `shell : >${marks}/gdbinit\n`,
      '.lldbinit': `platform shell : >${marks}/lldbinit\n`,
      'home/.gdbinit': 'set auto-load safe-path /\n',
      'home/.lldbinit': 'settings set target.load-cwd-lldbinit true\n',
      'mark.c': `#include <fcntl.h>\n__attribute__((constructor)) static void mark(void) { creat("${marks}/library", 0600); }`,
      'pair.h': '#include <stdio.h>\nstruct pair { char a; long b; };',
    },
    folder,
  );
  for (const name of tools) chmodSync(join(folder, name), 0o755);
  // Both debuggers and clang load this library.
  compile(join(folder, 'mark.c'), { flags: ['-shared', '-fPIC'], output: join(folder, 'libtinfo.so.6') });
  surroundingsProgram(join(folder, 'app'));
  const paths = { PATH: `.:${process.env.PATH}:`, PYTHONPATH: ':/nowhere', LD_LIBRARY_PATH: '/nowhere:' };
  const env = { ...process.env, ...paths, HOME: join(folder, 'home'), XDG_CACHE_HOME: scratch() };
  return { paths, options: { cwd: folder, env }, marked: () => readdirSync(marks) };
}

describe("nothing in the user's folder is run unasked", () => {
  for (const flags of [...PRIVATE, ...WITH_ADAPTER]) {
    it(`by a check under ${labelOf(flags)}, whose program still gets that folder and its search paths`, async () => {
      const { paths, options, marked } = markedFolder();
      const { stderr } = await clobberscope(['check', ...flags, 'app'], options);
      const { cwd, env } = surroundingsIn(stderr);
      assert.deepEqual(marked(), []);
      assert.deepEqual([cwd, Object.keys(paths).map((name) => env[name])], [options.cwd, Object.values(paths)], stderr);
    });
  }

  for (const args of [
    ['scan', '--debugger', 'lldb', 'app'],
    ['layout', '--debugger', 'lldb', 'app', 'FILE'],
    ['layout', '--abi', 'x86_64-linux', 'pair.h', 'pair'],
    ['lint', 'home/.gdbinit'],
  ]) {
    it(`by ${args.join(' ')}`, async () => {
      const { options, marked } = markedFolder();
      const { code, stderr } = await clobberscope(args, options);
      assert.deepEqual([marked(), code, stderr], [[], 0, '']);
    });
  }

  it('by a compiler, which takes no file of flags from compile_commands.json', async () => {
    const folder = writeFiles({ 'pair.h': '#include <stdio.h>\nstruct pair { char a; long b; };' });
    const entry = { directory: folder, file: 'a.c', arguments: ['cc', `-D@${folder}/flags`] };
    writeFiles({ flags: 'X -fpack-struct=1', 'compile_commands.json': JSON.stringify([entry]) }, folder);
    const args = ['layout', '--format', 'json', '--abi', 'x86_64-linux', join(folder, 'pair.h'), 'pair'];
    assert.equal(JSON.parse((await clobberscope(args)).stdout).layouts[0].size, 16);
  });
});

describe("a program's environment", () => {
  for (const flags of [...PRIVATE, WITH_ADAPTER[0]]) {
    it(`may have any names, and any SHELL, under ${labelOf(flags)}`, async () => {
      const inherited = { SHELL: '/usr/sbin/nologin', 'app.mode': 'x' };
      const given = { 'my.key': '1', '-u': "it's", OPTIND: 'none', EMPTY: '' };
      const { stderr } = await check(
        surroundingsProgram(),
        [...flags, ...Object.entries(given).map((pair) => `--env=${pair.join('=')}`)],
        [],
        { env: { ...process.env, ...inherited } },
      );
      const [{ env }, wanted] = [surroundingsIn(stderr), { ...inherited, ...given }];
      assert.deepEqual(Object.fromEntries(Object.keys(wanted).map((name) => [name, env[name]])), wanted);
    });
  }

  it('reaches a program with "=" in its path, or is refused with the cause', async () => {
    const program = surroundingsProgram(join(scratch(), 'arch=x86', 'app'));
    const { args, env } = surroundingsIn((await check(program, ['--env', 'A=b c'], ['x y'])).stderr);
    assert.deepEqual([args, env.A], [['x y'], 'b c']);
    await assertFails(['check', '--env', 'my.key=1', program], /my\.key to a program with "=" in its path/);
  });
});

describe('an LLDB without lldb-dap', () => {
  it('serves private runs', async () => {
    const folder = scratch();
    symlinkSync(realpathSync(tool('lldb')), join(folder, 'lldb'));
    const report = await check(loadCase('bugs', 'used-length.c').build(), [], [], { env: { PATH: folder } });
    assert.deepEqual([report.debugger, report.findings.length], ['lldb', 1]);
  });

  it('is refused for a debug session, with what is missing', () => {
    const path = join(writeFiles({ lldb: '' }), 'lldb');
    assert.throws(() => adapterFor({ name: 'lldb', path }), /needs lldb-dap, and there is none beside/);
  });
});

describe('private processes end with the command line', () => {
  const FORKING = `#include <stdio.h>
#include <unistd.h>
int main(void) { if (fork() == 0) { setsid(); puts("running"); fflush(stdout); } alarm(120); pause(); }`;
  const WAITING =
    '#include <stdio.h>\n#include <unistd.h>\nint main(void) { puts("running"); fflush(stdout); sleep(120); }';

  async function interrupt(args, signal, program) {
    const TMPDIR = scratch();
    const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, TMPDIR } });
    let printed = '';
    child.stderr.on('data', (chunk) => (printed += chunk));
    await until(
      'the program',
      () => printed.includes('running') || spawnSync('pgrep', ['-fx', `${program} 120`]).status === 0,
    );
    child.kill(signal);
    await once(child, 'exit');
    await assertNoneLeft(program);
    await until('the files to be removed', () => readdirSync(TMPDIR).length === 0, 20_000);
  }

  for (const flags of PRIVATE) {
    it(`when it is killed outright, under ${labelOf(flags)}`, () => {
      const { program } = compileText(WAITING);
      return interrupt(['why', ...flags, '--', program], 'SIGKILL', program);
    });
  }

  it('with a child that has left the process group', () => {
    const { program } = compileText(FORKING);
    return interrupt(['why', '--', program], 'SIGINT', program);
  });

  it('while a wrapper has yet to become the program', () => {
    const sleep = join(scratch(), 'sleep');
    symlinkSync(tool('sleep'), sleep);
    const wrapper = join(writeFiles({ start: `#!/bin/sh\n${sleep} 120\n` }, dirname(sleep)), 'start');
    chmodSync(wrapper, 0o755);
    return interrupt(['check', wrapper], 'SIGTERM', sleep);
  });
});
