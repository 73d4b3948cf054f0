import assert from 'node:assert/strict';
import { it } from 'node:test';
import { TimeBudget } from '../../../src/runner/check/time-budget';

it('a small program gets its looks however slow they are', () => {
  const budget = new TimeBudget(1000);
  for (let look = 0; look < 100; look++) budget.spend('further', 60_000);
  assert.ok(budget.affords('further'));
});

it('first looks take nothing from what is kept for suspect statements', () => {
  const budget = Object.assign(new TimeBudget(1000), { rows: 6000 });
  for (let look = 0; look < 100; look++) budget.spend('first', 1000);
  assert.deepEqual([budget.affords('first'), budget.affords('suspect')], [false, true]);
});

it('a large program earns more looks by running, and repeated looks take nothing from first ones', () => {
  const budget = Object.assign(new TimeBudget(1000), { rows: 3000 });
  budget.spend('further', 150);
  assert.deepEqual([budget.affords('first'), budget.affords('further')], [true, false]);
  budget.noteRun(1000);
  assert.ok(budget.affords('further'));
});
