import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Debuggee } from '../support/debuggee';
import { compileText } from '../support/toolchain';

const SOURCE = `#include <cstdlib>
#include <memory>
#include <optional>
#include <vector>
struct Config { int columns, rows; std::shared_ptr<Config> next; };
int main() {
  auto owned = std::make_unique<Config>(Config{ 1, 2 });
  auto shared = std::make_shared<Config>(Config{ 3, 4, std::make_shared<Config>(Config{ 5, 6 }) });
  std::unique_ptr<int, void (*)(void *)> freed((int *)malloc(4), free); *freed = 7;
  std::optional<Config> some = Config{ 8, 9 };
  std::vector<Config> all{ { 10, 11 } }; auto first = all.begin(); const auto &alias = shared;
  return 0;
}`;

const VALUES = {
  'owned->rows': '2',
  '(*owned).columns': '1',
  'shared->rows': '4',
  'shared.get()->columns': '3',
  'alias->next->rows': '6',
  '*freed': '7',
  'some->rows': '9',
  '(*some).columns': '8',
  'first->rows': '11',
};

for (const [name, compiler, ...flags] of [
  ['gdb', 'gcc'],
  ['lldb', 'clang', '-stdlib=libc++'],
]) {
  it(`follows * and -> on smart pointers, optionals and iterators under ${name}, built by ${compiler}`, () => {
    const { program, source } = compileText(SOURCE, { name: 'program.cpp', compiler, flags: ['-std=c++17', ...flags] });
    const pins = Object.keys(VALUES).map((expression) => ({ expression }));
    return Debuggee.with(name, program, { breakAt: [source, 12], pins }, async (debuggee) => {
      const rows = (await debuggee.rows()).filter(([row]) => row.pin);
      assert.deepEqual(Object.fromEntries(rows.map(([row]) => [row.name, row.value])), VALUES);
    });
  });
}
