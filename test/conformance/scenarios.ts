// What every adapter must allow. The same scenarios run without an editor and inside VS Code.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { lineWith } from '../support/debuggee';
import { compile, ROOT } from '../support/toolchain';
import type { AdapterSpec } from './adapter';

export const SOURCE = join(ROOT, 'test/fixtures/conformance.c');
const lineOf = (mark) => lineWith(SOURCE, `@${mark}`);

export const buildFor = (spec?: AdapterSpec) => compile(SOURCE, { compiler: spec?.compiler, flags: spec?.flags });

/** A paused session, and the user's ways to act on it. */
export interface Seat {
  /** The adapter's messages, as the editor gets them. */
  shown: { type: string; event?: string; body? }[];
  line(): number;
  findings(): { evidence; line; target; victims }[];
  tree(): Promise<string>;
  stepOver(): Promise<unknown>;
  check(functions: string[], privately: boolean): Promise<string>;
  trace(name: string): Promise<{ outcome; place?; store?; message }>;
  why(expression: string): Promise<{ writes?; error? }>;
}

/** What the user would notice of Clobberscope's work. */
function disturbances(messages: Seat['shown']) {
  return messages.flatMap(({ event, body }) => {
    if (body?.error?.showUser) return `pop-up: ${body.error.format}`;
    if (event === 'stopped' && body.reason === 'exception') return `exception: ${body.description ?? body.text}`;
    if (event === 'breakpoint' && body.reason === 'new') return `breakpoint: ${JSON.stringify(body.breakpoint)}`;
    return event === 'output' && body.category !== 'telemetry' ? `output: ${body.output}` : [];
  });
}

async function unnoticed<Result>(seat: Seat, work: () => Promise<Result>, expected = /^$/): Promise<Result> {
  const from = seat.shown.length;
  const result = await work();
  assert.deepEqual(
    disturbances(seat.shown.slice(from)).filter((it) => !expected.test(it)),
    [],
  );
  return result;
}

const summary = (seat: Seat) =>
  seat.findings().map(({ evidence, line, target, victims }) => [evidence, line, target.name, victims[0]?.name]);
const stops = (seat: Seat) => seat.shown.filter(({ event }) => event === 'stopped').length;
const WIDE_WRITE = ['observed', lineOf('call'), 'sizes.used', 'sizes.limit'];
const OVERRUN = ['observed', lineOf('overrun'), 'limits.history', 'limits.level'];

export interface Scenario {
  name: string;
  line: number;
  /** `run` is a program that ends, and that can be run again. `control` is Python or GDB/MI. */
  needs: ('run' | 'control')[];
  play(seat: Seat): Promise<unknown>;
}

export const SCENARIOS: Scenario[] = [
  {
    name: 'the view, a prediction and its damage',
    line: lineOf('call'),
    needs: [],
    async play(seat) {
      assert.match(await unnoticed(seat, () => seat.tree()), /sizes {2}\{used = 0, limit = 64\}/);
      assert.deepEqual(
        summary(seat).filter(([evidence]) => evidence !== 'predicted'),
        [],
      );
      await seat.stepOver();
      assert.deepEqual(summary(seat), [WIDE_WRITE]);
      assert.match(await unnoticed(seat, () => seat.tree()), /sizes\.limit was overwritten: 64 → 0/);
      assert.deepEqual(
        disturbances(seat.shown).filter(
          (it) =>
            !it.startsWith('output') || /clobberscope[-_](probe|core|gdb|lldb)|CLOBBERSCOPE|[0-9a-f]{99}/.test(it),
        ),
        [],
      );
    },
  },
  {
    name: 'Trace Writer, and then Check from there',
    line: lineOf('call'),
    needs: ['control'],
    async play(seat) {
      assert.deepEqual(summary(seat), [['predicted', lineOf('call'), 'sizes.used', undefined]]);
      const trace = await unnoticed(seat, () => seat.trace('limit'));
      assert.deepEqual([trace.outcome, trace.store?.function], ['instruction', 'measure'], trace.message);
      assert.equal(await unnoticed(seat, () => seat.check(['remember'], false)), 'finding');
      assert.deepEqual(summary(seat).at(-1), OVERRUN);
      // A breakpoint that had been left behind would end one of these steps early.
      for (let steps = 0; steps < 5 && seat.line() < lineOf('after'); steps++) await seat.stepOver();
      assert.ok(seat.line() >= lineOf('after'));
    },
  },
  {
    name: 'a Check during which the program exits',
    line: lineOf('seen'),
    needs: ['run', 'control'],
    async play(seat) {
      const farewell = /^output: .*(exit|^output: \s*$)/is;
      assert.equal(await unnoticed(seat, () => seat.check([], false), farewell), 'exited');
    },
  },
  {
    name: 'Why and a private Check, while the session stays where it is',
    line: lineOf('seen'),
    needs: ['run'],
    async play(seat) {
      const before = stops(seat);
      const { writes, error } = await unnoticed(seat, () => seat.why('limits.level'));
      assert.deepEqual([error, writes[0].line, writes[0].verdict], [undefined, lineOf('overrun'), 'stray']);
      assert.equal(await unnoticed(seat, () => seat.check([], true)), 'finding');
      assert.deepEqual(summary(seat).sort(), [OVERRUN, WIDE_WRITE]);
      assert.deepEqual([stops(seat), seat.line()], [before, lineOf('seen')]);
    },
  },
];

export const BOARD_SCENARIO: Scenario = {
  name: 'Why says that a board cannot be run again',
  line: lineOf('seen'),
  needs: [],
  async play(seat) {
    assert.match((await unnoticed(seat, () => seat.why('limits.level'))).error, /board/);
  },
};

const NO_PYTHON_SCENARIO: Scenario = {
  name: 'Why says that it needs Python',
  line: lineOf('seen'),
  needs: [],
  async play(seat) {
    assert.match((await unnoticed(seat, () => seat.why('limits.level'))).error, /needs a debugger with Python/);
  },
};

export function scenariosFor({ board = false, control = true, python = true }) {
  const fits = ({ needs }: Scenario) => !(board && needs.includes('run')) && (control || !needs.includes('control'));
  const refusal = board ? [BOARD_SCENARIO] : python ? [] : [NO_PYTHON_SCENARIO];
  return [...SCENARIOS.filter((it) => fits(it) && (python || it.needs.join() !== 'run')), ...refusal];
}
