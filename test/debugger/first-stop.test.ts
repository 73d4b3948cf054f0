// The probe is loaded at a session's first stop, and must still know what caused it.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Debuggee } from '../support/debuggee';
import { compileText, GDBS } from '../support/toolchain';

const STOPS = { SIGSEGV: '*(volatile int *)0 = 1', SIGABRT: 'abort()', none: 'rand()' };

for (const [index, gdb] of GDBS.entries()) {
  for (const [signal, statement] of Object.entries(STOPS)) {
    it(`GDB ${index}: the signal of a first stop at ${statement} is ${signal}`, () => {
      const { program, source } = compileText(`#include <stdlib.h>\nint main(void) { ${statement};\nreturn 0; }`);
      return Debuggee.with('gdb', program, { breakAt: [source, 3], request: ['launch', { gdb }] }, async (debuggee) => {
        const { control } = await debuggee.inspector.backend();
        const [stop] = await control.stops(debuggee.state.stop.threadId);
        assert.equal(stop.signal ?? 'none', signal);
      });
    });
  }
}
