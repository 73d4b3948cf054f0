// Prints which tools report each faulty program. A tool counts only if it is also quiet on the corrected twin.
import { join } from 'node:path';
import { casesIn } from '../support/cases';
import { askAboutVictim, blames } from '../support/questions';
import { check, compileText, run, scan, scratch, tool } from '../support/toolchain';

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

/** Undefined where there is nothing to ask: no victim is named, or it has gone or is not in memory by then. */
const asking = (level) => async (build, _, twin, bug) => {
  // The tests ask about twins; here that would double the longest part.
  if (!bug?.facts.victim || twin.length > 0) return undefined;
  const answer = await askAboutVictim(bug, build([level]), []);
  if (answer.code === 2) console.error(`${bug.name} ${level}: ${answer.stderr.trim().split('\n').at(-1)}`);
  else if (!blames(answer, bug)) console.error(`${bug.name} ${level}: ${answer.message}`);
  return answer.code === 2 ? undefined : blames(answer, bug);
};

const TOOLS = {
  check: async (build) => (await check(build([]))).findings.length > 0,
  scan: scanning('-O0'),
  Why: asking('-O0'),
  'Why, -O2': asking('-O2'),
  AddressSanitizer: (build) => reports(build(['-fsanitize=address']), [], /ERROR: AddressSanitizer: (?!SEGV)/),
  Valgrind: (build) => reports(tool('valgrind'), ['-q', build([])], /Invalid (write|read)|uninitialised|unaddressable/),
  'gcc -Wall -Wextra': (_, source, flags) => {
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

async function rowOf(name, source, build, bug?) {
  const cells = [];
  for (const detects of Object.values(TOOLS)) {
    const on = (twin) => detects((flags) => build([...twin, ...flags]), source, twin, bug);
    const found = await on([]);
    cells.push(found && !(await on(['-DFIXED'])));
  }
  console.log(`| ${name} | ${cells.map((found) => (found ? 'yes' : found === undefined ? '' : '–')).join(' | ')} |`);
  return cells;
}

async function main() {
  console.log(`| Program | ${Object.keys(TOOLS).join(' | ')} |\n|${'---|'.repeat(Object.keys(TOOLS).length + 1)}`);
  const rows = [];
  for (const bug of casesIn('bugs').filter(({ name }) => new RegExp(process.argv[2] ?? '').test(name)))
    rows.push(await rowOf(bug.name, bug.source, (flags) => bug.build('gcc', flags), bug));
  console.log(
    `| **Of ${rows.length}** | ${rows[0].map((_, column) => `**${rows.filter((cells) => cells[column]).length}**`).join(' | ')} |`,
  );
  for (const [name, text] of Object.entries(OTHER_KINDS))
    await rowOf(`*${name}*`, compileText(text).source, (flags) => compileText(text, { flags }).program);
}

void main();
