import assert from 'node:assert/strict';
import { it } from 'node:test';
import { parserFor } from '../../../src/common/grammars';
import { parseExpression, SCOPED_NAME } from '../../../src/source/expressions';
import { matrix } from '../../support/matrix';
import { compileText, DEBUGGERS, why } from '../../support/toolchain';

const PROGRAM = `int level = 1;
namespace app { int level = 2, depth = 3, twin; struct Slot { int used; } slots[4]; thread_local int own = 1; }
namespace app { namespace { int secret = 4; } struct Pool { static int live; }; int Pool::live = 5; }
namespace other { int twin; }
namespace { int hidden = 6; }
struct Pooled : app::Pool { int id; };
template <class T, int N> struct Box { static int made; };
template <class T, int N> int Box<T, N>::made = 7;
namespace app { int run(int level) {
  Pooled pooled{};
  ::level = 11;
  app::level = 12;
  slots[2].used = 13;
  secret = 14;
  Pool::live = 15;
  hidden = 16;
  Box<char, 2>::made = 17;
  Box<long, 2>::made = 18;
  depth = 19;
  own = 20;
  return level + pooled.id + twin + other::twin;
} }
int main() {
  int code = app::run(0);
  return code;
}
`;

/** Each is asked before a line, or at the program's end. Its value is the line that assigned it. */
const QUESTIONS: [string, number | undefined, number, string?][] = [
  ['::level', 21, 11],
  ['app::level', 21, 12],
  ['level', 25, 11],
  ['app::slots[app::level - 10].used', 25, 13],
  ['app::secret', 25, 14],
  ['app::Pool::live', undefined, 15],
  ['Pool::live', 21, 15],
  ['pooled.live', 21, 15],
  ['hidden', undefined, 16],
  ['::hidden', 21, 16],
  ['Box<long,2>::made', 25, 18],
  ['depth', 25, 19, 'app::depth'],
  ['app::own', 21, 20],
];

let built: string | undefined;
const program = () => (built ??= compileText(PROGRAM, { name: 'program.cpp' }).program);

for (const [[expression, at, line, fullName], name] of matrix(QUESTIONS, DEBUGGERS))
  it(`answers about ${expression} under ${name}`, async () => {
    const moment = at ? ['--at', `program.cpp:${at}`] : [];
    const { subject, writes, stderr } = await why(program(), ['--debugger', name, ...moment, expression]);
    assert.deepEqual([subject?.value, writes?.[0].line, writes?.[0].verdict], [`${line}`, line, 'assignment'], stderr);
    assert.equal(subject.name, fullName ?? expression);
  });

for (const [expression, name] of matrix(['twin', 'other::level', '::depth'], DEBUGGERS))
  it(`does not guess what ${expression} means under ${name}`, async () => {
    const { code, stderr } = await why(program(), ['--debugger', name, '--at', 'program.cpp:25', expression]);
    assert.equal(code, 2);
    assert.ok(stderr.includes(`${expression} is not known in main`), stderr);
  });

it('parses a qualified name as one name, and leaves other colons alone', async () => {
  const parser = await parserFor('c');
  const name = (text) => ({ kind: 'name', text, name: text });
  assert.deepEqual(parseExpression(parser, 'a :: b[::c]'), {
    ...{ kind: 'index', text: 'a::b[::c]' },
    ...{ base: name('a::b'), index: name('::c') },
  });
  assert.equal(parseExpression(parser, 'a ? b::c : d')?.kind, 'conditional');
  assert.deepEqual(parseExpression(parser, '"a::b"'), { kind: 'string', text: '"a::b"', value: 'a::b' });
  assert.equal(parseExpression(parser, 'a::'), undefined);
});

it('finds whole qualified names in a line of source', () => {
  const names = 'case 1: std::cout<<Box<std::pair<int, int>>::made << ::x;'.match(new RegExp(SCOPED_NAME, 'gu'));
  assert.deepEqual(names, ['case', 'std::cout', 'Box<std::pair<int, int>>::made', '::x']);
});
