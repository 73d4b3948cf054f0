// Prints the detection tables of docs/figures.md: which tools report each faulty program and are quiet on its corrected twin.
// A regular expression as the argument chooses programs by name.
import { join } from 'node:path';
import { casesIn } from '../support/cases';
import { askAboutVictim, blames } from '../support/questions';
import { check, compileText, run, scan, scratch, tool } from '../support/toolchain';
import { machineText, tableHead, tableRow } from './figures';

const NO_ANSWER = 'no answer';
const FALSE_ALARM = 'false alarm';

const OTHER_KINDS = {
  'read past the end':
    '#include <stdlib.h>\nint main(int n, char **v) { int *p = calloc(4, 4);\n#ifdef FIXED\nn = 0;\n#endif\nvolatile int x = p[3 + n]; return 0; }',
  'uninitialised read':
    '#include <stdio.h>\nint main(void) { int x;\n#ifdef FIXED\nx = 1;\n#endif\nif (x > 5) puts("big"); return 0; }',
};

async function reports(command, args, pattern) {
  return pattern.test(
    (await run(command, args, { timeout: 60_000, env: { ...process.env, ASAN_OPTIONS: 'detect_leaks=0' } })).stderr,
  );
}

const scanning = (level) => async (build) => (await scan(build([level]))).findings.length > 0;

/** Undefined where the program names no overwritten variable to ask about. */
const asking = (level) => async (build, _, twin, bug) => {
  // The tests ask about twins; here that would double the longest part.
  if (!bug?.facts.victim || twin.length > 0) return undefined;
  const answer = await askAboutVictim(bug, build([level]), []);
  if (answer.code === 2) console.error(`${bug.name} ${level}: ${answer.stderr.trim().split('\n').at(-1)}`);
  else if (!blames(answer, bug)) console.error(`${bug.name} ${level}: ${answer.message}`);
  return answer.code === 2 ? NO_ANSWER : blames(answer, bug);
};

const TOOLS = {
  '`check`': async (build) => (await check(build([]))).findings.length > 0,
  '`scan`': scanning('-O0'),
  '`why`': asking('-O0'),
  '`why` at `-O2`': asking('-O2'),
  AddressSanitizer: (build) => reports(build(['-fsanitize=address']), [], /ERROR: AddressSanitizer: (?!SEGV)/),
  Valgrind: (build) => reports(tool('valgrind'), ['-q', build([])], /Invalid (write|read)|uninitialised|unaddressable/),
  '`gcc -Wall -Wextra`': (_, source, flags) => {
    const args = [
      '-Wall',
      '-Wextra',
      '-Wno-unused',
      '-isystem/usr/include/GNUstep',
      ...flags,
      '-c',
      source,
      '-o',
      join(scratch(), 'out.o'),
    ];
    return reports(
      tool('gcc'),
      args,
      /warning:.*\[-W(format|stringop|array-bounds|incompatible|uninitialized|maybe-uninit|use-after|alloc)/,
    );
  },
};

async function cellOf(detects) {
  const found = await detects([]);
  if (found === undefined) return '';
  if (found === NO_ANSWER) return NO_ANSWER;
  if (!found) return 'no';
  return (await detects(['-DFIXED'])) ? FALSE_ALARM : 'yes';
}

async function printRow(name, source, build, bug?) {
  const cells = [];
  for (const detects of Object.values(TOOLS))
    cells.push(await cellOf((twin) => detects((flags) => build([...twin, ...flags]), source, twin, bug)));
  console.log(tableRow([name, ...cells]));
  return cells;
}

function printTotals(rows) {
  console.log(tableHead(['Tool', 'Programs', 'Found', 'Missed', 'No answer', 'False alarm']));
  for (const [column, name] of Object.keys(TOOLS).entries()) {
    const cells = rows.map((row) => row[column]).filter(Boolean);
    const counts = ['yes', 'no', NO_ANSWER, FALSE_ALARM].map((it) => cells.filter((cell) => cell === it).length);
    console.log(tableRow([name, cells.length, ...counts]));
  }
}

async function main() {
  const chosen = new RegExp(process.argv[2] ?? '');
  console.log(tableHead(['Program', ...Object.keys(TOOLS)]));
  const rows = [];
  for (const bug of casesIn('bugs').filter(({ name }) => chosen.test(name)))
    rows.push(await printRow(bug.name, bug.source, (flags) => bug.build('gcc', flags), bug));
  for (const [name, text] of Object.entries(OTHER_KINDS).filter(([name]) => chosen.test(name)))
    await printRow(`*${name}*`, compileText(text).source, (flags) => compileText(text, { flags }).program);
  console.log();
  printTotals(rows);
  console.log(`\n${await machineText()}`);
}

void main();
