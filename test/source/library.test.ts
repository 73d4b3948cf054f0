import assert from 'node:assert/strict';
import { join } from 'node:path';
import { it } from 'node:test';
import { InstalledHeaders } from '../../src/source/installed-headers';
import { isSystemPath, SourceLibrary } from '../../src/source/library';
import { countConversions } from '../../src/writes/scan-format';
import { writeFiles } from '../support/toolchain';

it("tells installed code from the user's, on every system", () => {
  const installed = [
    '/usr/include/stdio.h',
    '/Library/Developer/CommandLineTools/SDKs/MacOSX.sdk/usr/include/stdio.h',
    'C:\\msys64\\ucrt64\\include\\stdio.h',
    'C:\\tools\\gcc\\include\\c++\\13\\vector',
    '../../../../src/libsanitizer/asan/asan_preinit.cpp',
  ];
  const own = ['/home/a/include/list.h', 'C:\\work\\main.c', '/usr/src/app/main.c'];
  assert.deepEqual([...installed, ...own].filter(isSystemPath), installed);
});

it('gives each line the conditions under which it runs', async () => {
  const text = [
    'void f(int a, int *p) {',
    'if (!p) return;',
    'if (a > 1)',
    '*p = 1;',
    'else',
    '*p = 2;',
    'while (a--)',
    '*p = 3;',
    '}',
  ];
  const [path, library] = [join(writeFiles({ 'a.c': text.join('\n') }), 'a.c'), new SourceLibrary()];
  library.get(path);
  await library.loadWanted();
  const [fn] = library.get(path).functionsNamed('f');
  const guards = (line) =>
    fn.guardsOf(fn.statementAt(line)).map(({ condition, holds }) => `${condition.text}: ${holds}`);
  assert.deepEqual([4, 6, 8].map(guards), [
    ['!p: false', 'a > 1: true'],
    ['!p: false', 'a > 1: false'],
    ['!p: false', ': true', 'a--: true'],
  ]);
});

it("takes a parameter's type from a header only when its declarations agree", () => {
  const folder = writeFiles({
    'own/types.h': 'typedef unsigned int own_u32;\ntypedef own_u32 own_bool;',
    'own/api.h':
      '#include "types.h"\n/* void get(long *); */ int get(int key,\n own_bool *value);\nint two(int *a);\nint two(long *a);',
  });
  const pointee = (name, index) =>
    new InstalledHeaders().pointeeOf(
      { path: 'a.c', text: '#include <own/api.h>' },
      [join(folder, 'own/types.h')],
      name,
      index,
    );
  assert.deepEqual(
    [pointee('get', 1), pointee('get', 0), pointee('two', 0)],
    [['own_bool', 'own_u32', 'unsigned int'], [], []],
  );
});

it('counts the arguments before a %n', () => {
  assert.deepEqual(
    countConversions('%*.*s %% %m%hn%d%n').map(({ index, type }) => [index, type]),
    [
      [3, 'short'],
      [5, 'int'],
    ],
  );
});
