import assert from 'node:assert/strict';
import { it } from 'node:test';
import { StopMessageFilter } from '../../src/debugger/session/stop-messages';

const REPORT = ['\n', 'Watchpoint 1 hit:\n', 'old value: 64\n', 'new value: 0\n'];

function shown(category, events: string[]) {
  const chatter = new StopMessageFilter();
  return events.map((output) => chatter.filter({ category, output })).join('');
}

it("LLDB's report of a watchpoint is hidden, line by line on the console or whole among the program's output", () => {
  assert.equal(shown('console', REPORT), '');
  assert.equal(shown('stdout', [REPORT.join('')]), '');
});

it("the program's own words are kept, also beside a report", () => {
  assert.equal(shown('stdout', ['\n', `${REPORT.join('')}done\n`]), '\ndone\n');
  assert.equal(shown('stdout', ['old value: 3\n']), 'old value: 3\n');
});
