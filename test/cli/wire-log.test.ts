import assert from 'node:assert/strict';
import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import {
  check,
  clobberscope,
  compileText,
  DEBUGGERS,
  GDB_MINIMAL,
  scan,
  scratch,
  why,
  writeFiles,
} from '../support/toolchain';
import { exchangesIn } from '../support/wire-log';

const OVERRUN = `struct pair { short low, high; } pair;
int main(void) {
  *(long *)&pair.low = 0x1234;
  return 0;
}`;
const newLog = () => join(scratch(), 'wire.log');
const modeOf = (path) => statSync(path).mode & 0o777;

/** Gives the exchanges of one op, once it has seen that every request of the log was answered. */
function answered(log, wanted) {
  const exchanges = exchangesIn(log);
  assert.deepEqual(
    exchanges.filter((it) => !('request' in it && ('reply' in it || 'error' in it))),
    [],
  );
  return exchanges.filter(({ op }) => op === wanted);
}

for (const name of DEBUGGERS) {
  it(`logs the requests and replies of check, scan, why and layout under ${name}`, async () => {
    const { program } = compileText(OVERRUN);
    const flagsFor = (log) => ['--debugger', name, '--wire-log', log];
    const [checked, scanned, asked, laidOut] = [newLog(), newLog(), newLog(), newLog()];

    assert.equal((await check(program, flagsFor(checked))).findings.length, 1);
    assert.equal(modeOf(checked), 0o600);
    const stop = answered(checked, 'capture').find(({ reply }) => reply.result.frames[0].function === 'main');
    assert.match(stop.channel, new RegExp(`^private ${name}`));
    assert.match(stop.reply.result.memory[0].bytes, /^[0-9a-f]+$/);

    await scan(program, flagsFor(scanned));
    assert.equal(answered(scanned, 'outline')[0].reply.result[0].name, 'main');

    await why(program, [...flagsFor(asked), 'pair.high']);
    assert.equal(answered(asked, 'record')[0].request.plan.size, 2);

    await clobberscope(['layout', ...flagsFor(laidOut), program, 'pair']);
    assert.ok(answered(laidOut, 'query')[0].request.program.typeNamed.includes('0x0 struct pair'));
  });

  it(`logs a request that a timeout ends under ${name}`, async () => {
    const { program } = compileText('int pause(void), level;\nint main(void) { pause(); level = 1; }');
    const log = newLog();
    await why(program, ['--debugger', name, '--wire-log', log, '--timeout', '3', 'level']);
    assert.match(exchangesIn(log).at(-1).error, /3 s/);
  });
}

it('logs the DAP requests that stand in for the probe in a GDB without Python', async () => {
  const log = newLog();
  const { findings } = await check(compileText(OVERRUN).program, ['--debugger-path', GDB_MINIMAL, '--wire-log', log]);
  assert.equal(findings.length, 1);
  assert.match(answered(log, 'loadProbe')[0].error, /without Python/);
  const reads = answered(log, 'cdt-gdb-tests/executeCommand').filter(({ request }) =>
    /^-data-read-memory/.test(request.command),
  );
  assert.match(reads[0].channel, /without Python/);
  assert.match(JSON.stringify(reads[0].reply), /"contents":"[0-9a-f]+"/);
});

it("logs the command, the debugger's version, the error and the exit code", async () => {
  const [{ program }, log] = [compileText(OVERRUN), newLog()];
  const command = ['why', '--wire-log', log, '--debugger', 'gdb', 'pear', '--', program];
  const { stderr } = await clobberscope(command);
  const lines = readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  assert.deepEqual(lines[1].command, command);
  assert.match(lines.find((it) => it.debugger).version, /^GNU gdb .*\d/);
  assert.deepEqual([`clobberscope: ${lines.at(-2).failure}\n`, lines.at(-1).exitCode], [stderr, 2]);
});

it('does not take the next option for the name of the log', async () => {
  const { code, stderr } = await clobberscope(['check', '--wire-log', '--format', 'json', 'program'], {
    cwd: scratch(),
  });
  assert.deepEqual([code, stderr], [2, 'clobberscope: --wire-log needs a value (FILE).\n']);
});

it('appends to an earlier log, and makes it private', async () => {
  const [{ program }, log] = [compileText(OVERRUN), newLog()];
  await scan(program, ['--wire-log', log]);
  const earlier = readFileSync(log, 'utf8');
  chmodSync(log, 0o644);
  await scan(program, ['--wire-log', log]);
  const both = readFileSync(log, 'utf8');
  assert.ok(both.startsWith(earlier) && both.slice(earlier.length).includes('"op":"outline"'));
  assert.equal(modeOf(log), 0o600);
});

it('refuses a path that it cannot write, and leaves alone a file that is no log', async () => {
  const folder = writeFiles({ 'notes.txt': 'mine' });
  const [{ program }, notes] = [compileText(OVERRUN), join(folder, 'notes.txt')];
  const mode = modeOf(notes);
  for (const [path, cause] of [
    [join(folder, 'missing/wire.log'), /no such file or directory/],
    [folder, /directory/],
    [notes, /exists and is not a wire log/],
  ] as const) {
    const { code, stderr } = await clobberscope(['check', '--wire-log', path, program]);
    assert.equal(code, 2);
    assert.ok(stderr.includes(`The wire log ${path} cannot be written`), stderr);
    assert.match(stderr, cause);
  }
  assert.deepEqual([readFileSync(notes, 'utf8'), modeOf(notes)], ['mine', mode]);
});
