import assert from 'node:assert/strict';
import { it } from 'node:test';
import { setTimeout as delay } from 'node:timers/promises';
import { ProgramCheck } from '../../../src/runner/check/program-check';
import { loadCase } from '../../support/cases';
import { Debuggee } from '../../support/debuggee';

for (const late of ['the top frame', 'the rest of the stack']) {
  it(`a check does not resume the program just before the editor asks for ${late}`, () => {
    let held: Promise<unknown>;
    const options = { inEditor: true, intercept: (_command, _args, forward) => Promise.resolve(held).then(forward) };
    return Debuggee.with('lldb', loadCase('bugs', 'used-length.c').build(), options, async (debuggee) => {
      const { state, adapter, analyser, stopTracker } = debuggee;
      const stillPaused: Promise<boolean>[] = [];
      const list = (startFrame, levels) =>
        adapter.request('stackTrace', { threadId: state.stop?.threadId, startFrame, levels }).catch(() => undefined);
      // The editor's part at one stop. Holding the check back makes the second request fall due.
      const readStack = async () => {
        const { epoch } = state;
        if (late !== 'the top frame') await (held = list(0, 1).then(() => delay(250)));
        await delay(170);
        const paused = state.epoch === epoch;
        await (late === 'the top frame' ? list(0, 1) : list(1, 19));
        return paused;
      };
      await list(1, 19);
      state.on('stopped', () => stillPaused.push(readStack()));
      const check = {
        functions: [],
        leaks: false,
        pauseEarly: true,
        findingStore: stopTracker.stopChecker.findingStore,
      };
      assert.equal(
        await debuggee.withRunControl((runControl) => new ProgramCheck(runControl, analyser, check).run()),
        'finding',
      );
      assert.ok(stillPaused.length > 1);
      assert.deepEqual(new Set(await Promise.all(stillPaused)), new Set([true]));
    });
  });
}
