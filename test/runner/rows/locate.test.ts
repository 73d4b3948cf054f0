// Whole Variables trees, beside each adapter. The programs print where their objects lie, and under which names.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { it } from 'node:test';
import { PrivateDebugger } from '../../../src/debugger/private/private-debugger';
import { privateLaunchOf } from '../../../src/runner/launch/private-launch';
import { locateHidden } from '../../../src/runner/rows/locate-row';
import { followRoute } from '../../../src/runner/rows/route';
import { questionAt } from '../../../src/runner/why/from-stop';
import { Inquiry } from '../../../src/runner/why/inquiry';
import { Debuggee, lineWith } from '../../support/debuggee';
import { codeLldbRows, cppdbgRows, plainMachineRows } from '../../support/scripted-rows';
import { compile, compileText, GDBS, ROOT, scratch } from '../../support/toolchain';
import { locate, unfoldVariables, unfoldWatch, type MenuRow } from '../../support/variables-view';

/** A GDB that was not built for this system does not load the C++ library's printers by itself. */
const PRINTERS = `python import sys; sys.path.append('/usr/share/gcc/python'); import libstdcxx.v6; libstdcxx.v6.register_libstdcxx_printers(None)`;
const PRINTING = { initCommands: ['-enable-pretty-printing', PRINTERS] };
const CDT = {
  command: process.execPath,
  args: [join(ROOT, 'node_modules/cdt-gdb-adapter/dist/debugAdapter.js')],
  configuration: { type: 'gdb', program: '${program}' },
};

interface Way {
  flavour;
  launch?: object;
  script?;
  compiler?: string;
  /** Objects for which this adapter has no row. */
  unlisted?: RegExp;
  /** Rows that the debugger says too little about. They must be refused, never taken for another object. */
  refused?: RegExp;
}

const CONTAINED = /^(?!scene|counted|branch|alias|number|text|pair|\W*job|total|\W|grid|origin|depth)/;
const NAMESAKE = /^depth: 2 variables here are called depth/;
const WAYS: Record<string, Way> = {
  ...Object.fromEntries(
    GDBS.map((gdb, index) => [
      `our own adapter${index ? ' over a current GDB' : ''}`,
      { flavour: 'gdb', launch: { ...PRINTING, gdb } },
    ]),
  ),
  'lldb-dap': { flavour: 'lldb', compiler: 'clang', unlisted: /made/ },
  'lldb-dap 19': { flavour: 'lldb-19', unlisted: /made|hashed|both/ },
  cdt: {
    flavour: CDT,
    // It cannot unfold an anonymous union.
    unlisted: new RegExp(`${CONTAINED.source}|real|whole|first1|^depth`),
    refused: NAMESAKE,
  },
  'a GDB without Python': {
    flavour: 'gdb-minimal',
    unlisted: new RegExp(`${CONTAINED.source}|::id|made|shared|first1`),
    refused: /^depth #2: Several variables|^(branch|both)|(urgent|level|id|made|_S_\w+): |Choose one of its members/,
  },
  cppdbg: { flavour: CDT, launch: PRINTING, script: cppdbgRows, unlisted: /^depth/, refused: NAMESAKE },
  'Native Debug': { flavour: CDT, launch: PRINTING, script: plainMachineRows, unlisted: /^depth/, refused: NAMESAKE },
  CodeLLDB: {
    flavour: 'CodeLLDB',
    launch: { enableSyntheticChildDebugging: true },
    script: codeLldbRows,
    unlisted: /made|both/,
    refused: /^both/,
  },
};
for (const command of GDBS.slice(1))
  WAYS["GDB's own DAP"] = {
    flavour: {
      command,
      args: ['-i', 'dap', '-iex', PRINTERS],
      configuration: { type: 'gdb-dap', program: '${program}' },
    },
    unlisted: /made|real|whole|first1/,
  };

const built = new Map<string, { source; program; addresses }>();

function build(extension, compiler = 'gcc') {
  const [source, addresses] = [join(ROOT, `test/fixtures/rows.${extension}`), join(scratch(), 'addresses')];
  const own = extension === 'cpp' ? ['-std=c++17', ...(compiler === 'clang' ? ['-stdlib=libc++'] : [])] : [];
  const [key, flags, output] = [
    extension + compiler,
    [`-DADDRESSES="${addresses}"`, ...own],
    join(dirname(addresses), 'rows'),
  ];
  if (!built.has(key)) built.set(key, { source, addresses, program: compile(source, { compiler, flags, output }) });
  return built.get(key);
}

function paused({ flavour, launch, compiler }: Way, extension, use: (debuggee: Debuggee, fixture) => Promise<unknown>) {
  const fixture = build(extension, extension === 'c' ? 'gcc' : compiler);
  const breakAt: [string, number] = [fixture.source, lineWith(fixture.source, '@pause')];
  return Debuggee.with(flavour, fixture.program, { breakAt, request: launch && ['launch', launch] }, (it) =>
    use(it, fixture),
  );
}

/** Leaves out the C library's own structures, null pointers, tables of functions, and a library's innards beyond a few levels. */
function isOpen({ labels, menu }: MenuRow) {
  const named = labels.filter((it) => !/^(public|private|protected|value)$/.test(it));
  const isInternal = labels.some((it) => /^(_M_(?!elems)|__(?!elems)|std::|\[raw)/.test(it));
  return (
    !/^(out|argv|_vptr.*)$/.test(labels.at(-1)) &&
    !/^0x0+$/.test(menu.variable.value) &&
    named.length < (isInternal ? 6 : 5)
  );
}

const NOT_IN_MEMORY = /^(fast|bits\[0\]|public|private|protected|\[raw\]) is not in memory/;

for (const [name, way] of Object.entries(WAYS)) {
  for (const extension of ['c', 'cpp']) {
    it(`${name}: every row of a ${extension} program leads to its own bytes, under the program's name for them`, () =>
      paused(way, extension, async (debuggee, { addresses }) => {
        const unfolds = (row) => isOpen(row) && !(name === 'cdt' && /anonymous|</.test(row.labels.at(-1)));
        const scopes = await unfoldVariables(debuggee, unfolds, { script: way.script?.(debuggee) });
        const rows = Object.entries(scopes).flatMap(([scope, all]) =>
          /Registers/.test(scope)
            ? []
            : all.filter(({ labels }) => scope !== 'Globals' || /^(origin|art::)/.test(labels[0])),
        );
        const [found, failures] = [new Set<string>(), []];
        for (const row of rows) {
          try {
            const object = await locate(debuggee, row);
            found.add(`${object.name}\t0x${object.address.toString(16)}\t${object.size}`);
            const again = await followRoute(debuggee.analyser, object.snapshot, 0, await object.route());
            assert.equal(again.address, object.address);
          } catch (error) {
            if (!NOT_IN_MEMORY.test(error.message)) failures.push(`${row.labels.join(' > ')}: ${error.message}`);
          }
        }
        const printed = readFileSync(addresses, 'utf8').trim().split('\n');
        const missing = printed.filter((line) => !found.has(line) && !way.unlisted?.test(line));
        assert.deepEqual(
          { failures: failures.filter((it) => !way.refused?.test(it)), missing },
          { failures: [], missing: [] },
        );
      }));
  }
}

async function why(debuggee: Debuggee, row: MenuRow) {
  const { analyser, inspector, stopTracker } = debuggee;
  const object = await locate(debuggee, row);
  const whole = await stopTracker.snapshotAt({ threadId: object.snapshot.threadId, level: 0 });
  const [question] = await questionAt(analyser, { whole, selected: object.snapshot }, { row: object });
  const launch = privateLaunchOf(inspector.session.configuration, ROOT, inspector.session.dialect.debugger);
  const host = new PrivateDebugger(launch.installed, launch.toRun.program);
  const settings = { sources: analyser.sources, contracts: analyser.contracts, isEnabled: () => true };
  const inquiry = new Inquiry({ ...launch, ...settings, watch: 'auto', host }, question);
  const { subject, writes } = await inquiry.answer().finally(() => host.kill());
  return [subject.name, subject.value, writes[0]?.line];
}

const rowAt = (scopes: Record<string, MenuRow[]>, pattern: RegExp) =>
  Object.values(scopes)
    .flat()
    .find(({ labels }) => pattern.test(labels.join(' > ')));

for (const name of ['our own adapter', 'lldb-dap']) {
  it(`${name}: Why on a member of a map's element names the line that wrote it`, () =>
    paused(WAYS[name], 'cpp', async (debuggee, { source }) => {
      const scopes = await unfoldVariables(debuggee, ({ labels }) => labels[0] === 'table');
      const answer = await why(debuggee, rowAt(scopes, /^table > (\[9\]|\[2\] > second) > y$/));
      assert.deepEqual(answer, ['table[9].y', '46', lineWith(source, '@write')]);
    }));

  it(`${name}: rows of Watch are found too, and one that is not in memory says so`, () =>
    paused(WAYS[name], 'cpp', async (debuggee, { addresses }) => {
      const printed = readFileSync(addresses, 'utf8');
      const outcome = async (expression, label?) => {
        const rows = await unfoldWatch(debuggee, expression).catch(() => []);
        // Neither debugger can call every operator, but the row is there all the same, with an error as its value.
        if (rows.length === 0)
          debuggee.state.shownRows.onWatch({ threadId: debuggee.state.stop.threadId, level: 0 }, expression, {
            result: 'error',
            variablesReference: 0,
          });
        const row = rows.find(({ labels }) => labels[1] === label) ?? {
          labels: [],
          menu: { variable: { name: expression } },
        };
        return locate(debuggee, row).then(
          (it) =>
            printed.includes(`\t0x${it.address.toString(16)}\t${it.size}\n`) ? it.name : `${it.name} lies elsewhere`,
          (error) => error.message,
        );
      };
      const WATCHED = [
        ['owned->y', undefined, 'owned->y'],
        ['*counted', 'uses', 'counted->uses'],
        ['&point', 'y', 'point.y'],
        ['(Point *)&point', 'x', '((Point *)&point)->x'],
        ['table[9].y', undefined, 'table[9].y'],
        ['hashed[7]', undefined, 'hashed[7]'],
        ['ages["bo"]', undefined, 'ages["bo"]'],
        ['scene.art::Counted::id', undefined, 'scene.art::Counted::id'],
        ['branch.shared', undefined, 'branch.shared'],
        ['art::Scene::made', undefined, 'art::Scene::made'],
        ['point.x + 1', undefined, 'point.x + 1 is not in memory: it is a computed value.'],
        ['&point', undefined, '&point is not in memory: it is a computed value.'],
        ['$rsp', undefined, "$rsp is not in memory: it is a register, or a variable of the debugger's."],
      ];
      const outcomes = [];
      for (const [expression, label] of WATCHED) outcomes.push([expression, label, await outcome(expression, label)]);
      assert.deepEqual(outcomes, WATCHED);
    }));
}

const NAMESAKES = `int depth = 9;
static int descend(int depth) {
  int kept = 0;
  kept = 5;
  if (depth > 0) return descend(depth - 1);
  { int kept;
    kept = 5;
    return kept; }
}
int main(void) { return descend(20); }`;

for (const name of ['our own adapter', 'our own adapter over a current GDB', 'lldb-dap', "GDB's own DAP"].filter(
  (it) => WAYS[it],
)) {
  it(`${name}: a row is its own variable, not a namesake of an inner block or of another frame`, () => {
    const { program, source } = compileText(NAMESAKES);
    return Debuggee.with(WAYS[name].flavour, program, { breakAt: [source, 8] }, async (debuggee) => {
      const { stackFrames } = await debuggee.adapter.request('stackTrace', { threadId: debuggee.state.stop.threadId });
      const unfold = (level) => unfoldVariables(debuggee, () => false, { frameId: stackFrames[level].id });
      const inner = await unfold(0);
      assert.deepEqual(await why(debuggee, rowAt(inner, /^kept (#2|@ .*:3)$/)), ['kept (declared at line 3)', '5', 4]);
      assert.deepEqual(await why(debuggee, rowAt(inner, /^kept( @ .*:6)?$/)), ['kept', '5', 7]);
      const session = {
        analyser: debuggee.analyser,
        snapshot: await debuggee.stopTracker.snapshotAt({ threadId: debuggee.state.stop.threadId, level: 0 }),
      };
      const inLayout = (await debuggee.rows()).filter(([row]) => row.name === 'kept');
      const hidden = await Promise.all(inLayout.map(([row]) => locateHidden(session, row)));
      assert.deepEqual(hidden.map((it) => it?.name).sort(), ['kept (declared at line 3)', undefined]);
      assert.match(await locate(debuggee, inner.Registers[0]).catch(String), /is not in memory: it is a register/);
      assert.deepEqual((await why(debuggee, rowAt(await unfold(18), /^depth/))).slice(0, 2), ['depth', '18']);
    });
  });
}

const HIDING = `int main(void) {
  int count = 2, same = 7;
  { int count = 3, same = 7;
    count += same; }
  return count + same; }`;

it('cdt: a row that may stand for either of two namesakes is refused', async () => {
  const { program, source } = compileText(HIDING);
  const outcomes = async (debuggee) => {
    const told = [];
    for (const row of (await unfoldVariables(debuggee, () => false)).Local)
      told.push(
        await locate(debuggee, row).then(
          ({ name }) => name,
          ({ message }) => message.split(', and')[0],
        ),
      );
    return told;
  };
  const [count, same] = ['count', 'same'].map((it) => `2 variables here are called ${it}, declared at lines 3 and 2`);
  await Debuggee.with(CDT, program, { breakAt: [source, 4] }, async (debuggee) =>
    assert.deepEqual(await outcomes(debuggee), [count, same, count, same]),
  );
  // Rows that were listed before the inner block go on showing the outer variables.
  await Debuggee.with(CDT, program, { breakAt: [source, 2, 4] }, async (debuggee) => {
    await outcomes(debuggee);
    await debuggee.resume('continue');
    assert.deepEqual(await outcomes(debuggee), ['count (declared at line 2)', same]);
  });
});

it("a row that cppdbg's Natvis made up is what its expression says, and a row that is not what it shows is refused", () =>
  paused({ flavour: 'cppdbg over GDB' }, 'c', async (debuggee, { addresses }) => {
    const made = [
      { name: '[0]', value: '7', evaluateName: '((job)->next)->copies', variablesReference: 0 },
      { name: '[size]', value: '2', evaluateName: '(job)->copies + 2', variablesReference: 0 },
      { name: 'copies', value: '99', variablesReference: 0 },
    ];
    const script = async (command, { variablesReference }) =>
      command === 'scopes'
        ? { scopes: [{ name: 'Locals', variablesReference: 1 }] }
        : {
            variables: variablesReference === 1 ? [{ name: 'job', value: '{ size=2 }', variablesReference: 2 }] : made,
          };
    const [, element, size, stale] = (await unfoldVariables(debuggee, () => true, { script })).Locals;
    const { address, route } = await locate(debuggee, element);
    assert.ok(readFileSync(addresses, 'utf8').includes(`job->next->copies\t0x${address.toString(16)}\t`));
    assert.deepEqual((await route()).start, { local: 'job', outward: 0 });
    await assert.rejects(locate(debuggee, size), /is not in memory: it is a computed value/);
    await assert.rejects(locate(debuggee, stale), /shows 99, but job->copies is 0/);
  }));
