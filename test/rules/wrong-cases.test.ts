// A case that is declared wrongly, or expects the wrong thing, must fail and say why.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { runCase, type RuleCase } from './support/rule';

const inMain = (body: string): string => `int main(void) {\n${body}\n}`;
const RIGHT: RuleCase = {
  source: inMain('int counts[4];\ncounts[4] = 0; // #0'),
  writes: ['4 bytes at offset 16 of counts (16 bytes)'],
  finding: { kind: 'buffer-overflow' },
};

const WRONG: [what: string, change: object, message: RegExp][] = [
  ['a misspelt key', { afer: '' }, /"afer" means nothing here/],
  ['a misspelt key of the finding', { finding: { kind: 'buffer-overflow', victim: [] } }, /"victim" means nothing/],
  ['no expected finding', { finding: undefined }, /needs "finding"/],
  ['no finding and no writes', { finding: 'none', writes: undefined }, /needs "writes"/],
  ['a finding that is not expected', { finding: 'none' }, /counts is about to be overrun/],
  ['another fix', { finding: { kind: 'buffer-overflow', fix: /^declare/ } }, /keep the index 4 below 4/],
  ['other writes', { writes: [] }, /4 bytes at offset 16/],
  ['no mark', { source: inMain('int n;') }, /Mark the line/],
  ['a mark on two lines', { source: inMain('f(); // #0\ng(); // #0') }, /#0 is on 2 lines/],
  ['a mark that is left out', { source: inMain('f(); // #0\ng(); // #2') }, /mark #2, but no #1/],
  ['source that does not parse', { source: inMain('int n = ; // #0') }, /on line 2: this does not parse/],
  ['a type from a header', { source: inMain('FILE *log; // #0') }, /"FILE" on line 2: this type is not declared/],
  ['an initialiser that needs a run', { source: inMain('int n = rand();\nf(); // #0') }, /"rand\(\)" .* "before"/],
  ['a variable that does not exist', { after: 'total = 0' }, /In "after": "total" .* no frame/],
  ['a statement that sets nothing', { before: 'counts[0]++' }, /In "before": .* only =, memset/],
  ['a pointer that is not set', { source: inMain('int *p; // #0'), before: '*p = 1' }, /no memory at 0x0/],
];

it('passes the case that the wrong ones are made from', () => runCase(RIGHT));

for (const [what, change, message] of WRONG)
  it(`rejects a case with ${what}`, () => assert.rejects(runCase({ ...RIGHT, ...change }), message));
