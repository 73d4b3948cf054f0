import assert from 'node:assert/strict';
import { it } from 'node:test';
import { withPath } from '../../src/source/member-path';

for (const [name, path, expected] of [
  ['(A &)*poly', '._vptr', '((A &)*poly)._vptr'],
  ['(A &)(*poly).part', '.id', '((A &)(*poly).part).id'],
  ['(Box<void (*)()> &)box', '.call', '((Box<void (*)()> &)box).call'],
  ['*point', '.x', '(*point).x'],
  ['*row', '[2]', '(*row)[2]'],
  ['(*point)', '.x', '(*point).x'],
  ['(*rows)[1]', '.x', '(*rows)[1].x'],
  ['((Point *)raw)->next', '.x', '((Point *)raw)->next.x'],
  ['table[9]', '.y', 'table[9].y'],
]) {
  it(`names the part ${path} of ${name} as ${expected}`, () => assert.equal(withPath(name, path), expected));
}
