import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import { Contracts } from '../../src/writes/contracts';
import { readBytes, writeAtomically } from '../../src/common/files';
import { parserFor } from '../../src/common/grammars';
import { decodeText } from '../../src/common/text';
import { abiOf } from '../../src/layout/abi';
import { Catalogue } from '../../src/layout/catalogue';
import { Analyser } from '../../src/runner/analyser';
import { savedSource } from '../../src/runner/follow/saved-source';
import { MAX_SAVED_BYTES, parseSaved, serializeSaved } from '../../src/snapshot/saved';
import { retypeEdit } from '../../src/source/retype';
import { SourceLibrary } from '../../src/source/library';
import { findingMarkdown } from '../../src/view/finding-text';
import { flatten, rootRows, treeText } from '../../src/view/tree';
import { loadCase } from '../support/cases';
import { assertGolden } from '../support/golden';
import { clobberscope, DEBUGGERS, ROOT, scratch } from '../support/toolchain';

const VERSION_1 = readFileSync(join(ROOT, 'test/fixtures/version-1.clobberscope'), 'utf8');

async function treeOf({ stops, findings }) {
  const [previous, stop] = stops.slice(-2);
  const catalogue = new Catalogue(await parserFor('c'), { abi: abiOf(stop.target), libc: stop.target.libc });
  return new Analyser(savedSource, new SourceLibrary(() => ({ offline: true })), new Contracts()).settle(
    stop,
    (context) => {
      const view = { context, catalogue, findings, pins: [], previous: context.reader.earlier(previous) };
      return treeText(flatten(view, rootRows(view, stop.frames[0]), (row) => Boolean(row.open)));
    },
  );
}

it('keeps the key by which version 1 marks a frame built with -Og', () => {
  const marked = JSON.parse(VERSION_1);
  marked.stops[0].frames[0].orderly = true;
  const saved = parseSaved(JSON.stringify(marked), 'old');
  assert.equal(saved.stops[0].frames[0].builtWithOg, true);
  assert.deepEqual(JSON.parse(serializeSaved(saved)).stops[0].frames[0], marked.stops[0].frames[0]);
});

// The file and this test stay as they are for good: every later release must open version 1.
it('opens a version 1 file whole', async () => {
  const saved = parseSaved(VERSION_1, 'old');
  assertGolden('version-1', await treeOf(saved));
  assert.deepEqual(parseSaved(serializeSaved(parseSaved(VERSION_1, 'old')), 'again'), parseSaved(VERSION_1, 'old'));
  assert.deepEqual(
    parseSaved(decodeText(Buffer.from(`\uFEFF${VERSION_1}`, 'utf16le')).text, 'resaved').findings,
    saved.findings,
  );
});

for (const name of DEBUGGERS) {
  it(`check --save under ${name} writes the stop, the one before, and the globals`, async () => {
    const file = join(scratch(), 'found.clobberscope');
    const { code, stderr } = await clobberscope([
      'check',
      '--debugger',
      name,
      '--save',
      file,
      loadCase('bugs', 'time-int-global.c').build(),
    ]);
    assert.deepEqual(
      [code, stderr.match(/holds the program's memory/g).length, statSync(file).mode & 0o777],
      [1, 1, 0o600],
    );
    assert.match(await treeOf(parseSaved(readFileSync(file, 'utf8'), file)), /✖ poll_seconds {2}0 \(was 30\)/);
  });
}

it('saves nothing without a finding', async () => {
  const file = join(scratch(), 'none.clobberscope');
  assert.match(
    (await clobberscope(['check', '--save', file, loadCase('bugs', 'narrow-size.c').build('gcc', ['-DFIXED'])])).stderr,
    /no finding/,
  );
  assert.equal(existsSync(file), false);
});

it('names what is wrong with a file', () => {
  const changed = (change) => {
    const json = JSON.parse(VERSION_1);
    change(json);
    return JSON.stringify(json);
  };
  const files: [string, RegExp][] = [
    [VERSION_1.slice(0, 4000), /cut short/],
    ['', /not a Clobberscope snapshot/],
    ['null', /not a Clobberscope snapshot/],
    ['{"version":1,"findings":[]}', /not a Clobberscope snapshot/],
    [changed((json) => (json.version = 2)), /version 2, from a newer Clobberscope/],
    [changed((json) => (json.stops[0].memory[0].bytes = 'xyz')), /damaged: stops.0.memory.0.bytes/],
    [changed((json) => (json.stops = [])), /damaged: stops/],
    [
      changed((json) => json.program.type.push(['loop', { name: 'loop', kind: 'array', size: 1, target: 'loop' }])),
      /contains itself/,
    ],
  ];
  for (const [text, message] of files) assert.throws(() => parseSaved(text, 'file'), message);
  const huge = join(scratch(), 'huge');
  writeFileSync(huge, '');
  truncateSync(huge, MAX_SAVED_BYTES + 1);
  assert.throws(() => readBytes(huge, MAX_SAVED_BYTES), /larger than the limit of 64 MB/);
});

it('leaves nothing behind when a write fails', () => {
  const folder = scratch();
  assert.throws(() => writeAtomically(folder, 'text'), /Cannot write/);
  assert.deepEqual(
    readdirSync(join(folder, '..')).filter((name) => name.endsWith('.tmp')),
    [],
  );
});

it("keeps a program's text as text in Markdown", () => {
  const [finding] = parseSaved(VERSION_1, 'old').findings;
  const markdown = findingMarkdown({ ...finding, title: '<b>[x](y) `z`' }, 'a_b.c', 'puts("```");');
  assert.match(markdown, /^### \\<b\\>\\\[x\\\]\(y\) \\`z\\`\n\na\\_b.c:20[^]*\n````c\nputs\("```"\);\n````\n/);
});

it('retypes a declaration only when it is the only one affected', () => {
  const retyped = (text, line?, to = 'size_t') => {
    const change = retypeEdit(text, { name: 'n', to, line });
    return (
      change &&
      text.split('\n')[change.line].slice(0, change.start) +
        change.text +
        text.split('\n')[change.line].slice(change.end)
    );
  };
  assert.deepEqual(
    [
      retyped('  static unsigned int n = 0;', 1),
      retyped('int n;', 1, 'void *'),
      retyped('struct s { char c; int n; };\nreturn n;'),
      retyped('int n = 0, m;', 1),
      retyped('int m, n;', 1),
      retyped('int n;\nlong n;'),
    ],
    ['  static size_t n = 0;', 'void *n;', 'struct s { char c; size_t n; };', undefined, undefined, undefined],
  );
});
