// Prints which tools report each faulty program. A tool counts only if it is also quiet on the corrected twin.
import { join } from 'node:path';
import { casesIn } from '../support/cases';
import { check, compileText, run, scratch, tool } from '../support/toolchain';

const OTHER_KINDS = {
  'use after free':
    '#include <stdlib.h>\nint main(void) { int *p = malloc(4);\n#ifndef FIXED\nfree(p);\n#endif\n*p = 1; return 0; }',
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

const clobberscope = (name) => async (build) => (await check(build([]), ['--debugger', name])).findings.length > 0;
const TOOLS = {
  'Clobberscope, GDB': clobberscope('gdb'),
  'Clobberscope, LLDB': clobberscope('lldb'),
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

async function rowOf(name, source, build) {
  const cells = [];
  for (const detects of Object.values(TOOLS)) {
    const on = (twin) => detects((flags) => build([...twin, ...flags]), source, twin);
    cells.push((await on([])) && !(await on(['-DFIXED'])));
  }
  console.log(`| ${name} | ${cells.map((found) => (found ? 'yes' : '–')).join(' | ')} |`);
  return cells;
}

async function main() {
  console.log(`| Program | ${Object.keys(TOOLS).join(' | ')} |\n|${'---|'.repeat(Object.keys(TOOLS).length + 1)}`);
  const rows = [];
  for (const { name, source, build } of casesIn('bugs'))
    rows.push(await rowOf(name, source, (flags) => build('gcc', flags)));
  console.log(
    `| **Of ${rows.length}** | ${rows[0].map((_, column) => `**${rows.filter((cells) => cells[column]).length}**`).join(' | ')} |`,
  );
  for (const [name, text] of Object.entries(OTHER_KINDS))
    await rowOf(`*${name}*`, compileText(text).source, (flags) => compileText(text, { flags }).program);
}

void main();
