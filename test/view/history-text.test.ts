import assert from 'node:assert/strict';
import { it } from 'node:test';
import { shortName } from '../../src/snapshot/snapshot';
import { changeText, groupWrites, headlineOf, historyText, stackText } from '../../src/view/history-text';

/** Writes from one line, newest first, that take the subject through these values. */
function writesThrough(...values) {
  const place = { function: 'main', file: '/a.c', line: 3 };
  return values
    .slice(1)
    .map((after, index) => ({
      ...{ ...place, serial: index + 1, before: String(values[index]), after: String(after) },
      ...{ verdict: 'assignment', by: 'program', stack: [place] },
    }))
    .reverse();
}
const historyOf = (writes, more = {}) => ({
  ...{ subject: { name: 'x', value: '0', address: 0n, size: 4 }, writes, omitted: 0, findings: [], notes: [] },
  ...more,
});
const changesIn = (writes) => groupWrites(writes).map(changeText);

it('shows the values between merged writes', () => {
  assert.deepEqual(changesIn(writesThrough(0, 7, 0)), ['0 → 7 → 0']);
  assert.deepEqual(changesIn(writesThrough(0, 1, 2, 3, 4, 5, 0)), ['0 → 1 → … → 5 → 0']);
});

it('does not merge writes with a gap between them, or through different names', () => {
  assert.deepEqual(changesIn([...writesThrough(5, 6), ...writesThrough(0, 1)]), ['5 → 6', '0 → 1']);
  const [second, first] = writesThrough(0, 7, 0);
  assert.deepEqual(changesIn([{ ...second, through: 'b' }, first]), ['7 → 0', '0 → 7']);
});

it('gives a long change a line of its own', () => {
  const text = historyText(historyOf(writesThrough('a'.repeat(40), 'b'.repeat(40))), () => undefined);
  assert.match(text, /\n {2}a{40} → b{40}\n {4}a\.c:3 {2}main {2}assignment\n/);
});

it('says that nothing changed a subject only if all of it was watched', () => {
  assert.equal(headlineOf(historyOf([])), 'x is 0, and nothing has changed it since it came to be');
  assert.equal(headlineOf(historyOf([], { partial: true })), 'x is 0, and no write to it was seen');
  assert.equal(headlineOf(historyOf([], { partial: true, initial: '0' })), 'x is 0, and no write to it was seen');
});

it("names the library's function that the user's code called, without its template arguments", () => {
  const own = { function: 'main', file: '/a.c', line: 3 };
  for (const [name, short] of [
    ['std::__cxx11::basic_string<char, std::char_traits<char> >::assign', 'std::basic_string::assign'],
    ['int* std::fill_n<int*, unsigned long>', 'std::fill_n'],
    ['operator new', 'operator new'],
  ])
    assert.equal(stackText([{ function: name }, own]), `${short} ← main (a.c:3)`);
});

it("cuts only the parameters off a function's name", () => {
  for (const [name, short] of [
    ['main', 'main'],
    ['::helper(int)', 'helper'],
    ['(anonymous namespace)::run', 'run'],
    ['app::(anonymous namespace)::Adder::add(int) const', 'app::Adder::add'],
    ['each(void (*)(int), (anonymous namespace)::Item&) [clone .cold]', 'each'],
    ['Less::operator()', 'Less::operator()'],
    ['Less::operator()(int, int) const &', 'Less::operator()'],
    ['std::function<void (int)>::swap', 'std::function<void (int)>::swap'],
    ['-[Shelf(Sorting) sort:]', '-[Shelf(Sorting) sort:]'],
  ])
    assert.equal(shortName({ function: name }), short);
});
