// What Clobberscope adds to a step, on real adapters and outside VS Code.
import { once } from 'node:events';
import { byteWindow } from '../../src/view/byte-window';
import { tableWindow, tableRowOf } from '../../src/view/table-window';
import { rootRows } from '../../src/view/tree';
import { Debuggee } from '../support/debuggee';
import { timed } from '../support/timing';
import { compileText } from '../support/toolchain';
import { against, type BenchTable } from './bench-table';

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
    times.push(await timed(() => debuggee.stopTracker.idle()));
    requests.push(debuggee.requests.length);
    if (debuggee.stopTracker.failure) throw debuggee.stopTracker.failure;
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

/** What the same stop costs through ordinary DAP requests: those of the Variables view, and an evaluation for each address and size. */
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

function inSession(name, shape, use = stopToFindings) {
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

async function benchManyLocals(table: BenchTable, name) {
  const rows = {
    view: 'A step with 200 locals, against filling the Variables view',
    each: 'A step with 200 locals, against evaluating `&x` and `sizeof(x)` for each',
    panel: 'A step with 200 locals and the panel open, against filling the Variables view',
    many: 'A step with 2,000 locals, against 200',
    requests: 'Requests to the debugger in one step',
  };
  if (!table.wants(...Object.values(rows))) return;
  const { own, view, each } = await inSession(name, { locals: 200 }, async (debuggee) => ({
    own: await stopToFindings(debuggee),
    ...(await debuggee.stopTracker.whileControlled(() => baselines(debuggee))),
  }));
  const panel = await inSession(name, { locals: 200 }, stopToPanel);
  const many = await inSession(name, { locals: 2000 });
  const requests = Math.max(own.requests, panel.requests, many.requests);
  table.record(rows.view, 'at most half', own.time <= view / 2, against(own.time, view));
  table.record(rows.each, '50× faster', own.time <= each / 50, against(own.time, each));
  table.record(rows.panel, 'at most half', panel.time <= view / 2, against(panel.time, view));
  table.record(rows.many, 'at most 12×', many.time <= 12 * own.time, against(many.time, own.time));
  table.record(rows.requests, 'at most 3', requests <= 3, String(requests));
}

async function benchLargeFrames(table: BenchTable, name) {
  const shapes = Object.entries({
    'A step with a 100 MB array, against a small frame': { array: 100 * MEGABYTE },
    'A step with a stack 10,000 frames deep, against a small frame': { depth: 10_000 },
  }).filter(([measure]) => table.wants(measure));
  if (shapes.length === 0) return;
  const small = await inSession(name, {});
  for (const [measure, shape] of shapes) {
    const { time, memory } = await inSession(name, shape);
    const extra = (memory - small.memory) / MEGABYTE;
    const text = `${against(time, small.time)}; ${Math.abs(extra).toFixed(1)} MB ${extra < 0 ? 'less' : 'more'}`;
    table.record(measure, 'at most 3×, and under 50 MB more', time <= 3 * small.time && extra < 50, text);
  }
}

export async function benchStepping(table: BenchTable, { quick }) {
  const longSession = 'Growth of memory from the 1,000th step to the 10,000th';
  for (const name of table.debuggers) {
    await benchManyLocals(table, name);
    await benchLargeFrames(table, name);
    if (quick || !table.wants(longSession)) continue;
    const growth = Number(await inSession(name, {}, memoryGrowth));
    table.record(longSession, 'at most 10%', growth <= 1.1, `${((growth - 1) * 100).toFixed(1)}%`);
  }
}
