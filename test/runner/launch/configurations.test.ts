import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, relative } from 'node:path';
import { describe, it } from 'node:test';
import { NoPrivateRunError } from '../../../src/debugger/private/private-run';
import { runOf } from '../../../src/runner/launch/launch-config';
import { privateLaunchOf } from '../../../src/runner/launch/private-launch';
import { assertFails } from '../../support/commands';
import { surroundingsIn, surroundingsProgram } from '../../support/surroundings';
import { clobberscope, compileText, DEBUGGERS, GDB_MINIMAL, tool, writeFiles } from '../../support/toolchain';

const program = surroundingsProgram();
const folder = writeFiles({ 'a.txt': 'first', 'b.txt': '', 'sub/a.txt': 'second' });
const launchOf = (configuration, known?) => privateLaunchOf({ program, ...configuration }, folder, undefined, known);
const cppdbg = (configuration) => launchOf({ type: 'cppdbg', ...configuration }).toRun;
const launchFile = (configuration) => join(writeFiles({ 'launch.json': JSON.stringify(configuration) }), 'launch.json');

function assertRefused(configuration, reason) {
  assert.throws(
    () => launchOf(configuration),
    (error: Error) => error instanceof NoPrivateRunError && error.message.includes(reason),
    reason,
  );
}

describe("cppdbg's arguments", () => {
  it('come out as they do when GDB is given the same line', () => {
    const args = [
      '$HOME/x',
      '$TWO',
      '${TWO} three',
      "'$HOME'",
      '~',
      '*.txt',
      '*.none',
      '',
      'f(x)',
      '"a b"',
      '< a',
      '5$',
    ];
    const line = `$HOME/x $TWO "\${TWO} three" '$HOME' ~ *.txt *.none "" "f(x)" "a b" "< a" 5$`;
    const commands = ['set environment TWO one two', `set args ${line} < a.txt`, 'run'];
    const printed = execFileSync(tool('gdb'), ['-nx', '-batch', ...commands.flatMap((it) => ['-ex', it]), program], {
      cwd: folder,
      encoding: 'utf8',
      stdio: 'pipe',
    });
    const run = cppdbg({ args: [...args, '<', 'a.txt'], environment: [{ name: 'TWO', value: 'one two' }] });
    const expected = surroundingsIn(printed);
    assert.deepEqual([run.args, readFileSync(run.stdin, 'utf8')], [expected.args, expected.input]);
    assert.equal(run.args[0], `${homedir()}/x`);
  });

  it('lose their redirections, and no file is written', async () => {
    const args = ['x', '>', 'out', '2>err', '2>&1', '>>log', '&>all', '0<a.txt', '2', 'y>z'];
    const file = launchFile({ type: 'cppdbg', program, cwd: folder, args });
    const { stderr } = await clobberscope(['check', '--launch', file]);
    const seen = surroundingsIn(stderr);
    assert.deepEqual([seen.args, seen.input, existsSync(join(folder, 'out'))], [['x', '2', 'y'], 'first', false]);
    assert.match(stderr, /output is not sent to out\./);
  });

  it('stay text under lldb-mi, which has no shell, and in the lists of other adapters', () => {
    const args = ['$HOME', '>', 'a b'];
    for (const configuration of [{ type: 'cppdbg', MIMode: 'lldb' }, { type: 'lldb' }, { type: 'clobberscope' }])
      assert.deepEqual(launchOf({ ...configuration, args }).toRun.args, args);
  });

  it('keep the variables that VS Code has yet to fill in', () => {
    const { args, stdin } = runOf({ type: 'cppdbg', args: ['${input:n}', '${file} b', '<${file}', '*.txt'] }, folder);
    assert.deepEqual([args, stdin], [['${input:n}', '${file} b', 'a.txt', 'b.txt'], '${file}']);
  });

  it('are refused where they run a command, or shells differ', () => {
    for (const [args, reason] of [
      [['$(date)'], '$(date)'],
      [['`date`'], '`date`'],
      [['a', '|', 'cat'], '"|"'],
      [['a;b'], '";"'],
      [['{a,b}'], '{a,b}'],
      [['$$'], '$$'],
      [["$'a'"], "$'a'"],
      [['<<<text'], '<<<text'],
      [['3>log'], '3>log'],
      [['<', '*.txt'], '< *.txt'],
      [["it's"], "unmatched '"],
    ] as const)
      assertRefused({ type: 'cppdbg', args }, reason);
  });
});

describe("CodeLLDB's configuration", () => {
  it('takes stdio as one string, and as a list', () => {
    for (const stdio of ['a.txt', ['a.txt', 'log'], join(folder, 'a.txt')]) {
      const { toRun, interactive } = launchOf({ type: 'lldb', stdio, cwd: 'sub' });
      assert.deepEqual([toRun.stdin, interactive], [join(folder, 'a.txt'), false]);
    }
    assertRefused({ type: 'lldb', stdio: [null, null, null, 'extra'] }, 'more than the three standard streams');
  });

  it("does not share the session's named pipe", () => {
    execFileSync('mkfifo', [join(folder, 'pipe')]);
    const { toRun, interactive } = launchOf({ type: 'lldb', stdio: 'pipe', terminal: 'console' });
    assert.deepEqual([toRun.stdin, interactive], [undefined, true]);
  });

  it('reads its environment file with comments and variables', () => {
    writeFiles({ '.env': '\uFEFF# ours\r\nexport A=1 # one\r\nEMPTY=\r\nmy.key="${A} \\$x"\r\nC=\'$A\'\r\n' }, folder);
    const { env } = launchOf({ type: 'lldb', envFile: '.env', env: { PORT: 80 } }).toRun;
    assert.deepEqual(env, { A: '1', EMPTY: '', 'my.key': '1 $x', C: '$A', PORT: '80' });
  });
});

describe('set-up commands', () => {
  it('give the program their variables and input', () => {
    const setupCommands = ['-enable-pretty-printing', '-gdb-set env A=1 2', 'set environment B 3', 'set print pretty'];
    assert.deepEqual(cppdbg({ setupCommands: setupCommands.map((text) => ({ text })) }).env, { A: '1 2', B: '3' });
    const preRunCommands = ['env A="1 2" B=3', '?settings set target.input-path a.txt'];
    const { env, stdin } = launchOf({ type: 'lldb-dap', preRunCommands }).toRun;
    assert.deepEqual([env, stdin], [{ A: '1 2', B: '3' }, join(folder, 'a.txt')]);
  });

  it('are named when they change the run in another way', () => {
    for (const command of ['set args 1', 'unset environment', 'set exec-wrapper nice', 'settings set target.arg0 x'])
      assertRefused({ type: 'gdb', initCommands: [command] }, `"${command}" changes how the program runs`);
  });

  const forking = compileText(
    '#include <unistd.h>\nint level;\nint main(int count, char **words) {\nif (count > 1 && fork() == 0) _exit(level = 1);\nlevel = 2; }',
  ).program;
  for (const name of DEBUGGERS) {
    it(`that follow the child stop Why under ${name} only when the program forks`, async () => {
      const text =
        name === 'gdb'
          ? '-interpreter-exec console "set follow-fork-mode child"'
          : 'settings set target.process.follow-fork-mode child';
      const file = (args) =>
        launchFile({ type: 'cppdbg', MIMode: name, program: forking, args, setupCommands: [{ text }] });
      await assertFails(['why', '--launch', file(['fork']), 'level'], /because it forks, and follow-fork-mode/);
      const { stdout } = await clobberscope(['why', '--format', 'json', '--launch', file([]), 'level']);
      assert.equal(JSON.parse(stdout).writes[0].line, 5);
    });
  }
});

describe('the debugger of a private run', () => {
  it("is the session's own, by a path from the workspace or from its extension", () => {
    assert.equal(
      launchOf({ type: 'cppdbg', miDebuggerPath: relative(folder, GDB_MINIMAL) }).installed.path,
      GDB_MINIMAL,
    );
    assert.deepEqual(launchOf({ type: 'lldb' }, { own: tool('lldb') }).installed, { name: 'lldb', path: tool('lldb') });
  });

  it("is another extension's when PATH has none", (context) => {
    const [spare, { PATH }] = [tool('lldb'), process.env];
    context.after(() => void (process.env.PATH = PATH));
    process.env.PATH = folder;
    assert.equal(launchOf({ type: 'cppdbg' }, { spare }).installed.path, spare);
  });
});

describe('a launch.json on the command line', () => {
  it('is refused with the cause when it is faulty, or cannot be imitated', async () => {
    for (const [configuration, message] of [
      [{ args: { a: 1 } }, /"args" in the launch configuration needs text, or a list of it, not \{"a":1\}/],
      [{ env: 'A=1' }, /"env" .* needs names with values/],
      [{ environment: [{ Name: 'A', Value: '1' }] }, /"environment" .* needs a name for each value/],
      [{ cwd: ['.'] }, /"cwd" .* needs a path/],
      [{ args: ['${input:size}'] }, /uses \$\{input:size\}, which only VS Code can fill in/],
      [{ miDebuggerServerAddress: 'board:3333' }, /because the program runs on a board/],
      [{ configurations: {} }, /"configurations" needs a list/],
    ] as const)
      await assertFails(['check', '--launch', launchFile({ type: 'cppdbg', program, ...configuration })], message);
  });

  it('is refused with the line when it is nested too deeply, or is no JSON', async () => {
    for (const [text, message] of [
      [`{\n"a": ${'['.repeat(50_000)}${']'.repeat(50_000)} }`, /launch.json:2: it is nested more than 100 levels/],
      [`{ "a": ${'{ "a": '.repeat(50_000)}`, /nested more than 100 levels/],
      ['{\n“program”: 1 }', /launch.json:2: not valid JSON \(text needs plain double quotes, not “\)/],
      ['{ "program": "C:\\app" }', /write a backslash twice/],
      ['{ "program": "a"', /it ends too early/],
      ['', /it is empty/],
    ] as const)
      await assertFails(['check', '--launch', join(writeFiles({ 'launch.json': text }), 'launch.json')], message);
  });

  it('gives a scan its program, whatever else it holds', async () => {
    const file = launchFile({ type: 'cppdbg', program, args: ['$(date)'], miDebuggerServerAddress: 'board:3333' });
    assert.equal((await clobberscope(['scan', '--launch', file])).code, 0);
  });
});
