// The speed of whole commands, run as a user runs them.
import { readFileSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { decodeText } from '../../src/common/text';
import { watchpointsFireHere } from '../../src/debugger/launch/watch-support';
import { lintInit } from '../../src/initfiles/lint';
import { timed } from '../support/timing';
import { check, compileText, run, scan, tool, why } from '../support/toolchain';
import { against, duration, type BenchTable } from './bench-table';

const STRUCT = 'struct { int a[4], b; } s = { { 0 }, 7 };';

/** Each is asked about s.b on its last line, and has its stray write on the line before. */
const QUESTIONS = {
  'a global, after a billion stores to another': [
    `static ${STRUCT} static int table[256];`,
    'int main(int count, char **words) { for (long i = 0; i < 1000000000; i++) table[i & 255] += i;',
    's.a[count + 3] = 0;',
    'return s.b; }',
  ],
  'a local whose stack slot was used a million times': [
    'static void busy(int n) { volatile int a[16]; for (int i = 0; i < 16; i++) a[i] = n; }',
    'static int work(int count); int main(int count, char **words) { for (int i = 0; i < 1000000; i++) busy(i); return work(count); }',
    `static int work(int count) { ${STRUCT}`,
    's.a[count + 3] = 0;',
    'return s.b; }',
  ],
  'a global that is written 100,000 times': [
    `static ${STRUCT}`,
    'int main(int count, char **words) { for (int i = 1; i <= 100000; i++)',
    's.b = i;',
    's.a[count + 3] = 0;',
    'return s.b; }',
  ],
};

function plainRun(name, program, place) {
  return name === 'gdb'
    ? run(tool('gdb'), ['-nx', '-batch', '-ex', `break ${place}`, '-ex', 'run', program])
    : run(tool('lldb'), ['--no-lldbinit', '--batch', '-o', `b ${place}`, '-o', 'run', program]);
}

function timeOfValgrind(program, args = [], cwd = undefined) {
  return timed(() => run(tool('valgrind'), ['-q', program, ...args], { cwd, timeout: 0 }));
}

/** The goal in words, the most milliseconds that meet it, and the time that it is derived from. */
async function whyGoal(question, watch, plain, valgrind): Promise<[string, number, string]> {
  if (question.includes('100,000')) return ['a minute', 60_000, ''];
  if (watch === 'hardware') return ['3× the debugger alone + 2 s', 3 * plain + 2000, ''];
  const time = await valgrind();
  return ['3× Valgrind + 5 s', 3 * time + 5000, `, Valgrind ${duration(time)}`];
}

async function benchWhy(table: BenchTable) {
  const ways = (await watchpointsFireHere()) ? ['hardware', 'software'] : ['software'];
  for (const [question, lines] of Object.entries(QUESTIONS)) {
    const { program } = compileText(lines.join('\n'));
    const place = `program.c:${lines.length}`;
    let valgrind;
    for (const watch of ways) {
      const measure = `\`why --watch ${watch}\`: ${question}`;
      for (const name of table.wants(measure) ? table.debuggers : []) {
        const plain = await timed(() => plainRun(name, program, place));
        const [goal, limit, basis] = await whyGoal(
          question,
          watch,
          plain,
          () => (valgrind ??= timeOfValgrind(program)),
        );
        let answer;
        const time = await timed(
          async () => (answer = await why(program, ['--debugger', name, '--watch', watch, '--at', place, 's.b'])),
        );
        const named = answer.findings?.[0]?.line === lines.length - 1;
        const text = `${duration(time)} (debugger alone ${duration(plain)}${basis})${named ? '' : '; write not named'}`;
        table.record(measure, goal, named && time <= limit, text);
      }
    }
  }
}

async function benchLateWrite(table: BenchTable) {
  const measure = '`check`: a bad write after 400 million calls, against Valgrind';
  if (!table.wants(measure)) return;
  const { program } = compileText(
    'static void add(int *sum) { *sum += 1; }\nint main(void) { int sum = 0; struct { short a, b; } s = { 0, 1 };\nfor (int i = 0; i < 400000000; i++)\nadd(&sum);\nadd((int *)&s.a);\nreturn 0; }',
  );
  const valgrind = await timeOfValgrind(program);
  for (const name of table.debuggers) {
    let found;
    const time = await timed(async () => (found = (await check(program, ['--debugger', name])).findings.length === 1));
    const text = `${against(time, valgrind)}${found ? '' : '; write not found'}`;
    table.record(measure, 'at most half', found && time <= valgrind / 2, text);
  }
}

async function benchLint(table: BenchTable) {
  const measure = 'Lint of an init file with 20,000 definitions, against 2,000';
  for (const name of table.wants(measure) ? table.debuggers : []) {
    const timeOf = (count) => {
      const line = (index) =>
        name === 'gdb'
          ? `define m${index}\n  print ${index}\nend\n`
          : `command alias m${index} frame select ${index}\n`;
      const text = decodeText(Buffer.from(Array.from({ length: count }, (_, index) => line(index)).join('')));
      return timed(() => lintInit(text, name));
    };
    await timeOf(2000);
    const [few, many] = [await timeOf(2000), await timeOf(20_000)];
    table.record(measure, 'at most 15×', many <= 15 * few, against(many, few));
  }
}

export async function benchCommands(table: BenchTable) {
  await benchWhy(table);
  await benchLateWrite(table);
  await benchLint(table);
}

const remarks = ({ complete, findings }) =>
  `${complete ? '' : '; incomplete'}${findings?.length > 0 ? `; findings: ${findings.length}` : ''}`;

/** Correct programs, from a file with one command on each line. Each runs in that file's folder. */
export async function benchPrograms(table: BenchTable, { list }) {
  const cwd = dirname(list);
  for (const line of readFileSync(list, 'utf8').split('\n').filter(Boolean)) {
    const [path, ...args] = line.split(' ');
    const program = resolve(cwd, path);
    if (!table.wants(basename(path))) continue;
    const alone = await timed(() => run(program, args, { cwd }));
    const valgrind = await timeOfValgrind(program, args, cwd);
    for (const name of table.debuggers) {
      let checked, scanned;
      const time = await timed(async () => (checked = await check(program, ['--debugger', name], args, { cwd })));
      const { everyPass, sampled, passedOver } = checked.coverage;
      table.record(
        `\`check\` of ${basename(path)} (${duration(alone)} alone), against Valgrind`,
        'at most half, and no finding',
        checked.complete && checked.findings.length === 0 && time <= valgrind / 2,
        `${against(time, valgrind)}; ${everyPass + sampled} statements checked, ${passedOver} skipped${remarks(checked)}`,
      );
      const scanTime = await timed(async () => (scanned = await scan(program, ['--debugger', name])));
      const isClean = scanned.complete && scanned.findings.length === 0;
      table.record(`\`scan\` of ${basename(path)}`, 'no finding', isClean, duration(scanTime) + remarks(scanned));
    }
  }
}
