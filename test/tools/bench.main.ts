// Measures each speed bar under both debuggers, as a ratio within this run. Exits 1 if one is missed.
// Words choose among the parts: stops, why, lint. --quick leaves out the 10,000 stops.
// --programs=FILE also checks real programs: one command on each line, run in that file's folder.
import { once } from 'node:events';
import { cpus } from 'node:os';
import { Debuggee } from '../support/debuggee';
import { timed } from '../support/timing';
import { check, compileText, DEBUGGERS, run, tool } from '../support/toolchain';
import { benchLint, benchPrograms, benchWhy } from './bench-runs';
import { byteWindow } from '../../src/view/byte-window';
import { tableWindow, tableRowOf } from '../../src/view/table-window';
import { rootRows } from '../../src/view/tree';

const WARM_UP = 100;
const ROUNDS = 201;
const PANEL_ROWS = 40;
const MEGABYTE = 1 << 20;
const median = (values) => [...values].sort((a, b) => a - b)[values.length >> 1];

function memoryInUse() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** An endless loop of calls that hand out addresses, in a thread with room for any frame. Each timed stop is on a new line. */
function looping({ locals = 4, array = 16, depth = 8 }) {
  const names = Array.from({ length: locals }, (_, index) => `v${index}`);
  const { program, source } = compileText(`#include <pthread.h>
static void touch(void *out) { *(char *)out += 1; }
static void work(void) { char array[${array}]; int ${names.map((name) => `${name} = 0`).join(', ')};
for (;;) {
${'touch(&v0);\ntouch(array);\ntouch(&v1);\n'.repeat(110)}} }
static int descend(int depth) { return depth ? descend(depth - 1) + 1 : (work(), 0); }
static void *start(void *unused) { descend(${depth}); return unused; }
int main(void) { pthread_t thread; pthread_attr_t with; pthread_attr_init(&with); pthread_attr_setstacksize(&with, 200 << 20);
pthread_create(&thread, &with, start, 0); return pthread_join(thread, 0); }`);
  return { program, options: { breakAt: [source, 5] as [string, number] } };
}

async function stepOnly(debuggee: Debuggee) {
  await Promise.all([
    once(debuggee.state, 'stopped'),
    debuggee.adapter.send('next', { threadId: debuggee.state.stop.threadId }),
  ]);
}

/** From the stop event until the findings are known. */
async function stopToFindings(debuggee: Debuggee) {
  const [times, requests] = [[], []];
  for (let round = 0; round < ROUNDS + WARM_UP; round++) {
    debuggee.requests.length = 0;
    await stepOnly(debuggee);
    times.push(await timed(() => debuggee.follower.idle()));
    requests.push(debuggee.requests.length);
    if (debuggee.follower.failure) throw debuggee.follower.failure;
  }
  return { time: median(times.slice(WARM_UP)), requests: Math.max(...requests.slice(WARM_UP)), memory: memoryInUse() };
}

/** The same, until the rows and the bytes that the panel has in sight are known too. */
async function stopToPanel(debuggee: Debuggee) {
  const [times, requests] = [[], []];
  const draw = (view, frame) => {
    const roots = rootRows(view, frame);
    const { rows } = tableWindow(view, roots, new Map(), 0, PANEL_ROWS);
    return [
      rows.map(([row, depth]) => tableRowOf(row, depth, false)),
      byteWindow(view, roots[0], roots[0].range, 0, 512),
    ];
  };
  for (let round = 0; round < ROUNDS + WARM_UP; round++) {
    debuggee.requests.length = 0;
    await stepOnly(debuggee);
    times.push(await timed(() => debuggee.read(draw)));
    requests.push(debuggee.requests.length);
  }
  return { time: median(times.slice(WARM_UP)), requests: Math.max(...requests.slice(WARM_UP)) };
}

async function baselines(debuggee: Debuggee) {
  const { adapter } = debuggee;
  const [view, each] = [[], []];
  for (let round = 0; round < 7; round++) {
    await stepOnly(debuggee);
    const frameId = (await adapter.request('stackTrace', { threadId: debuggee.state.stop.threadId, levels: 1 }))
      .stackFrames[0].id;
    let variables;
    view.push(
      await timed(
        async () =>
          ({ variables } = await adapter.request(
            'variables',
            (await adapter.request('scopes', { frameId })).scopes[0],
          )),
      ),
    );
    const evaluateAll = async () => {
      for (const { name } of variables)
        for (const expression of [`&${name}`, `sizeof(${name})`])
          await adapter.request('evaluate', { expression, frameId, context: 'watch' });
    };
    each.push(await timed(evaluateAll));
  }
  return { view: median(view), each: median(each) };
}

function measure(name, shape, use = stopToFindings) {
  const { program, options } = looping(shape);
  return Debuggee.with(name, program, options, use) as ReturnType<typeof stopToFindings>;
}

async function memoryGrowth(debuggee: Debuggee) {
  const after = [];
  for (let stops = 1; stops <= 10_000; stops++) {
    debuggee.requests.length = 0;
    await debuggee.resume();
    if (stops % 10 === 0) await debuggee.tree();
    if (stops === 1000 || stops === 10_000) after.push(memoryInUse());
  }
  return after[1] / after[0];
}

async function benchStops(record) {
  const { program } = compileText(
    'static void add(int *sum) { *sum += 1; }\nint main(void) { int sum = 0; struct { short a, b; } s = { 0, 1 };\nfor (int i = 0; i < 400000000; i++)\nadd(&sum);\nadd((int *)&s.a);\nreturn 0; }',
  );
  const valgrind = await timed(() => run(tool('valgrind'), ['-q', program], { timeout: 0 }));
  const ms = (time) => `${time.toFixed(time < 100 ? 1 : 0)} ms`;
  for (const name of DEBUGGERS) {
    const { own, view, each } = await measure(name, { locals: 200 }, async (debuggee) => ({
      own: await stopToFindings(debuggee),
      ...(await debuggee.follower.whileDriven(() => baselines(debuggee))),
    }));
    record(
      'Stop to findings, 200 locals, against `&x` and `sizeof(x)` for each',
      '50× faster',
      each / own.time >= 50,
      `${(each / own.time).toFixed(0)}× (${ms(own.time)}, ${ms(each)})`,
    );
    record(
      'The same, against `scopes` and `variables`',
      'at most 0.5',
      own.time / view <= 0.5,
      `${(own.time / view).toFixed(2)} (${ms(view)})`,
    );
    const panel = await measure(name, { locals: 200 }, stopToPanel);
    record(
      'The same with the panel open',
      'at most 0.5, in at most 3 requests',
      panel.time / view <= 0.5 && panel.requests <= 3,
      `${(panel.time / view).toFixed(2)} (${ms(panel.time)}), ${panel.requests}`,
    );
    const many = await measure(name, { locals: 2000 });
    record(
      'Requests at a warm stop',
      'at most 3',
      Math.max(own.requests, many.requests) <= 3,
      String(Math.max(own.requests, many.requests)),
    );
    record(
      '2,000 locals against 200',
      'at most 12×',
      many.time / own.time <= 12,
      `${(many.time / own.time).toFixed(1)}×`,
    );
    const small = await measure(name, {});
    for (const [what, shape] of [
      ['A 100 MB array', { array: 100 * MEGABYTE }],
      ['A stack 10,000 deep', { depth: 10_000 }],
    ] as const) {
      const { time, memory } = await measure(name, shape);
      const extra = (memory - small.memory) / MEGABYTE;
      record(
        `${what} against a small frame`,
        'at most 3×, under 50 MB more',
        time / small.time <= 3 && extra < 50,
        `${(time / small.time).toFixed(1)}×, ${extra.toFixed(1)} MB`,
      );
    }
    let found;
    const time = await timed(async () => (found = (await check(program, ['--debugger', name])).findings.length === 1));
    record(
      '`check` after 400 million calls, against Valgrind',
      'at most 0.5, bug found',
      found && time / valgrind <= 0.5,
      `${(time / valgrind).toFixed(2)} (${ms(time)}, ${ms(valgrind)}), ${found ? 'found' : 'not found'}`,
    );
    if (process.argv.includes('--quick')) continue;
    const growth = Number(await measure(name, {}, memoryGrowth));
    record(
      'Memory after 10,000 stops against 1,000',
      'within 10%',
      growth <= 1.1,
      `${((growth - 1) * 100).toFixed(1)}%`,
    );
  }
}

async function main() {
  const rows = new Map<string, { bar: string; cells: string[] }>();
  let missed = false;
  const record = (what, bar, holds, text) => {
    missed ||= !holds;
    rows.set(what, { bar, cells: [...(rows.get(what)?.cells ?? []), holds ? text : `**missed:** ${text}`] });
  };
  const programs = process.argv.find((it) => it.startsWith('--programs='))?.slice('--programs='.length);
  const parts = { stops: benchStops, why: benchWhy, lint: benchLint };
  const chosen = process.argv.slice(2).filter((it) => !it.startsWith('--'));
  for (const name of chosen.length > 0 || programs ? chosen : Object.keys(parts)) await parts[name](record);
  if (programs) await benchPrograms(record, programs);
  console.log('| Measure | Bar | GDB | LLDB |\n|---|---|---|---|');
  for (const [what, { bar, cells }] of rows) console.log(`| ${[what, bar, ...cells].join(' | ')} |`);
  console.log(`\n${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}`);
  process.exitCode = Number(missed);
}

void main();
