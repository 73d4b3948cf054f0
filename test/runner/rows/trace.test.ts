import assert from 'node:assert/strict';
import { it } from 'node:test';
import { traceWriter } from '../../../src/runner/why/trace-writer';
import { Debuggee } from '../../support/debuggee';
import { matrix } from '../../support/matrix';
import { compileText } from '../../support/toolchain';
import { locate, unfoldVariables } from '../../support/variables-view';

const SOURCE = `struct job { unsigned urgent : 1, level : 3; long range[3], spare[900]; };
static struct job first;
int main(void) { struct job *job = &first;
  job->urgent = 1;
  job->level = 5;
  job->range[2] = 7;
  job->spare[899] = 8;
  return 0; }`;

for (const [flavour, watch] of matrix(['gdb', 'lldb', 'lldb-19', 'gdb'], ['auto', 'software'] as const)) {
  it(`${flavour}, with watchpoints set to ${watch}: a row is traced by its own bits, and by all its bytes or else by name only those watched`, () => {
    const { program, source } = compileText(SOURCE);
    return Debuggee.with(flavour, program, { breakAt: [source, 4] }, async (debuggee) => {
      const trace = async (label) => {
        const rows = Object.values(await unfoldVariables(debuggee, ({ labels }) => labels.join() === 'job')).flat();
        const object = await locate(
          debuggee,
          rows.find(({ labels }) => labels[1] === label),
        );
        return debuggee.withRunControl(
          (runControl) => traceWriter(runControl, debuggee.analyser, object.name, object),
          { watch },
        );
      };
      const from = debuggee.shown.length;
      const { place, history } = await trace('level');
      assert.deepEqual([place.line, history.subject.name, history.writes[0].after], [5, 'job->level', '5']);
      assert.match((await trace('range')).message, /^job->range was written \(from byte 16: 00.* → 07.*program\.c:6/);
      assert.deepEqual(
        debuggee.shown.slice(from).filter(({ event }) => event === 'output'),
        [],
      );
      if (watch === 'auto')
        assert.match((await trace('spare')).message, /the start of job->spare \(\d+ bytes of 7200\)/);
    });
  });
}

const DERIVED = `#include <string>
struct Base { virtual ~Base() {} int id = 1; };
struct Kid : Base { int age = 0; std::string name = "ann", title = "a text that is too long for its object"; };
int main() { Kid kid;
  kid.age = 9;
  kid.id = 5;
  kid.name[0] = 'b';
  kid.title[0] = 'A';
  return 0; }`;

for (const flavour of ['gdb', 'lldb']) {
  it(`${flavour}: a base class ends before the members that lie in its padding, and a string is traced as text`, () => {
    const { program, source } = compileText(DERIVED, { name: 'program.cpp' });
    return Debuggee.with(flavour, program, { breakAt: [source, 5] }, async (debuggee) => {
      const trace = async (label) => {
        const unfolds = ({ labels }) => /^kid(,public)?$/.test(labels.join());
        const rows = Object.values(await unfoldVariables(debuggee, unfolds)).flat();
        const object = await locate(
          debuggee,
          rows.find(({ labels }) => labels.at(-1) === label),
        );
        return debuggee.withRunControl((runControl) => traceWriter(runControl, debuggee.analyser, object.name, object));
      };
      assert.equal((await trace('Base')).place.line, 6);
      const [{ before, after }] = (await trace('name')).history.writes;
      assert.deepEqual([before, after], ['"ann"', '"bnn"']);
      assert.match((await trace('title')).message, /kid.title \(without its text or elements on the heap\)/);
    });
  });
}
