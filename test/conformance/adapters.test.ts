import { it } from 'node:test';
import { PrivateDebugger } from '../../src/debugger/private/private-debugger';
import { checkPrivately } from '../../src/runner/check/private-check';
import { ProgramCheck } from '../../src/runner/check/program-check';
import { privateLaunchOf } from '../../src/runner/launch/private-launch';
import { knownStop } from '../../src/runner/why/from-stop';
import { Inquiry } from '../../src/runner/why/inquiry';
import { traceWriter } from '../../src/runner/why/trace-writer';
import { Debuggee } from '../support/debuggee';
import { ALL } from '../support/matrix';
import { STAND_INS } from '../support/stand-ins';
import { ROOT } from '../support/toolchain';
import { givenAdapter } from './adapter';
import { buildFor, type Scenario, scenariosFor, SOURCE, type Seat } from './scenarios';

function seatOf(debuggee: Debuggee): Seat {
  const { analyser, inspector, stopTracker } = debuggee;
  const { findingStore } = stopTracker.stopChecker;
  const { configuration, dialect } = inspector.session;
  const settings = { sources: analyser.sources, contracts: analyser.contracts, isEnabled: () => true };
  const launch = () => ({ ...privateLaunchOf(configuration, ROOT, dialect.debugger), watch: 'auto' as const });
  return {
    shown: debuggee.shown,
    line: () => debuggee.top.line,
    findings: () => debuggee.findings,
    tree: () => debuggee.tree(),
    stepOver: () => debuggee.resume(),
    async check(functions, privately) {
      if (privately) return (await checkPrivately({ ...launch(), ...settings }, functions, findingStore)).ending;
      const options = { functions, leaks: false, pauseEarly: true, findingStore };
      return debuggee.withRunControl((runControl) => new ProgramCheck(runControl, analyser, options).run());
    },
    async trace(name) {
      const [{ range, type }] = (await debuggee.rows((_, depth) => depth < 3)).find(([row]) => row.name === name);
      return debuggee.withRunControl((runControl) => traceWriter(runControl, analyser, name, { ...range, type }));
    },
    async why(expression) {
      let host;
      try {
        const { moment, stack } = await debuggee.read(({ context }) => knownStop(context));
        host = new PrivateDebugger(launch().installed, launch().toRun.program);
        return await new Inquiry({ ...launch(), ...settings, host }, { expression, moment, seen: { stack } }).answer();
      } catch (error) {
        return { error: error.message };
      } finally {
        host?.kill();
      }
    },
  };
}

const given = givenAdapter();
const PACKAGED = ['gdb', 'lldb', 'lldb-19', 'gdb-minimal'];

/** A private run is the same beside every adapter, and a stand-in without Python drives as gdb-minimal does. */
function isLikeAnother(name, { needs }: Scenario) {
  return needs.join() === 'run'
    ? name !== 'cppdbg over LLDB'
    : needs.includes('control') && /without Python/.test(name);
}

for (const flavour of given ? [given] : [...PACKAGED, ...Object.keys(STAND_INS)]) {
  const name = given?.configuration.type ?? flavour;
  const board = given ? given.board : name.startsWith('Cortex-Debug');
  for (const scenario of scenariosFor({
    board,
    control: !/^cppdbg.*without/.test(name),
    python: !/minimal|without Python/.test(name),
  })) {
    if (!given && !ALL && isLikeAnother(name, scenario)) continue;
    it(`${name}: ${scenario.name}`, () =>
      Debuggee.with(flavour, buildFor(given), { breakAt: [SOURCE, scenario.line] }, (debuggee) =>
        scenario.play(seatOf(debuggee)),
      ));
  }
}
