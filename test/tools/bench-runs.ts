// The speed bars of whole commands.
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { decodeText } from '../../src/common/text';
import { watchpointsFireHere } from '../../src/debugger/launch/watch-support';
import { lintInit } from '../../src/initfiles/lint';
import { timed } from '../support/timing';
import { clobberscope, compileText, DEBUGGERS, run, tool, why } from '../support/toolchain';

const seconds = (time) => `${(time / 1000).toFixed(1)} s`;
const STRUCT = 'struct { int a[4], b; } s = { { 0 }, 7 };';

/** Each is asked about s.b on its last line, and has its stray write on the line before. */
const QUESTIONS = {
  'a program that runs for seconds': [
    `static ${STRUCT} static int table[256];`,
    'int main(int count, char **words) { for (long i = 0; i < 1000000000; i++) table[i & 255] += i;',
    's.a[count + 3] = 0;',
    'return s.b; }',
  ],
  'a local whose slot was used a million times': [
    'static void busy(int n) { volatile int a[16]; for (int i = 0; i < 16; i++) a[i] = n; }',
    'static int work(int count); int main(int count, char **words) { for (int i = 0; i < 1000000; i++) busy(i); return work(count); }',
    `static int work(int count) { ${STRUCT}`,
    's.a[count + 3] = 0;',
    'return s.b; }',
  ],
  'a variable that is written 100,000 times': [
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

export async function benchWhy(record) {
  const ways = (await watchpointsFireHere()) ? ['hardware', 'software'] : ['software'];
  if (ways.length === 1)
    console.log('Hardware watchpoints do not fire on this machine, so their bars were not measured.\n');
  for (const [what, lines] of Object.entries(QUESTIONS)) {
    const { program } = compileText(lines.join('\n'));
    const place = `program.c:${lines.length}`;
    const valgrind = await timed(() => run(tool('valgrind'), ['-q', program]));
    for (const [name, watch] of ways.flatMap((way) => DEBUGGERS.map((name) => [name, way]))) {
      const plain = await timed(() => plainRun(name, program, place));
      const [bar, most] = what.includes('100,000')
        ? ['a minute', 60_000]
        : watch === 'hardware'
          ? ['3× a plain run + 2 s', 3 * plain + 2000]
          : ['3× Valgrind + 5 s', 3 * valgrind + 5000];
      let answer;
      const time = await timed(
        async () => (answer = await why(program, ['--debugger', name, '--watch', watch, '--at', place, 's.b'])),
      );
      const named = answer.findings?.[0]?.line === lines.length - 1;
      const text = `${seconds(time)} of ${seconds(most)}; plain run ${seconds(plain)}${named ? '' : ', not named'}`;
      record(`Why by ${watch}: ${what}`, bar, named && time <= most, text);
    }
  }
}

export async function benchPrograms(record, list) {
  const cwd = dirname(list);
  for (const line of readFileSync(list, 'utf8').split('\n').filter(Boolean)) {
    const [path, ...args] = line.split(' ');
    const program = join(cwd, path);
    const native = await timed(() => run(program, args, { cwd }));
    const valgrind = await timed(() => run(tool('valgrind'), ['-q', program, ...args], { cwd }));
    for (const name of DEBUGGERS) {
      let result;
      const time = await timed(
        async () =>
          (result = await clobberscope(['check', '--debugger', name, '--format', 'json', program, ...args], { cwd })),
      );
      const { complete, findings, coverage } = JSON.parse(result.stdout);
      const text = `${(time / valgrind).toFixed(2)} (${seconds(time)}), ${coverage.everyPass + coverage.sampled} lines looked at${findings.length > 0 ? ', with findings' : ''}`;
      const what = `\`check\` of ${basename(path)} (${seconds(native)} alone), against Valgrind (${seconds(valgrind)})`;
      record(what, 'at most 0.5, no finding', complete && findings.length === 0 && time <= valgrind / 2, text);
    }
  }
}

export async function benchLint(record) {
  for (const name of DEBUGGERS) {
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
    record('Lint of 20,000 definitions against 2,000', 'at most 15×', many / few <= 15, `${(many / few).toFixed(1)}×`);
  }
}
