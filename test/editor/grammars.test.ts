import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'node:test';
import * as oniguruma from 'vscode-oniguruma';
import * as textmate from 'vscode-textmate';
import { ROOT } from '../support/toolchain';

const BUILT_IN = join(ROOT, '.tools/code-server/node_modules/code-server/lib/vscode/extensions');
const PATHS = {
  'source.lldbinit': join(ROOT, 'syntaxes/lldbinit.tmLanguage.json'),
  'source.gdbinit': join(ROOT, 'syntaxes/gdbinit.tmLanguage.json'),
  'source.clobberscope-layout': join(ROOT, 'syntaxes/layout.tmLanguage.json'),
  'source.python': join(BUILT_IN, 'python/syntaxes/MagicPython.tmLanguage.json'),
  'source.c': join(BUILT_IN, 'cpp/syntaxes/c.tmLanguage.json'),
};
const registry = new textmate.Registry({
  onigLib: oniguruma
    .loadWASM(readFileSync(join(ROOT, 'node_modules/vscode-oniguruma/release/onig.wasm')))
    .then(() => oniguruma),
  loadGrammar: async (scope) =>
    PATHS[scope] ? textmate.parseRawGrammar(readFileSync(PATHS[scope], 'utf8'), PATHS[scope]) : null,
});

/** The language, a text, and pieces of its last line with a scope that each must have, or with `!` must not. */
const CASES: [string, string, Record<string, string>][] = [
  [
    'lldbinit',
    "command regex rc 's/(.+)/print (int)[%1 retainCount]/'",
    {
      'command regex': 'keyword.control',
      rc: 'entity.name.function',
      '/': 'punctuation.separator',
      '+': 'keyword.operator.quantifier',
      print: 'string.unquoted.replacement',
      '%1': 'variable.parameter.placeholder',
    },
  ],
  [
    'lldbinit',
    'command regex f\ns|^[0-9]$|frame select %1|',
    { '[0-9]': 'constant.other.character-class', frame: 'string.unquoted.replacement' },
  ],
  [
    'lldbinit',
    'com al bfl breakpoint set -f %1 $arg1',
    { bfl: 'entity.name.function', '-f': 'variable.parameter.option', $arg1: 'variable.language.register' },
  ],
  [
    'lldbinit',
    'settings set target.max-children-count 10 # no',
    { 'target.max': 'variable.other.setting', '10': 'constant.numeric', '# no': '!comment' },
  ],
  ['lldbinit', '  # note', { note: 'comment.line' }],
  ['lldbinit', 'script import os', { import: 'keyword.control.import.python' }],
  ['lldbinit', 'script print("""open\nbt', { bt: '!python' }],
  ['lldbinit', 'breakpoint command add -s python\nreturn False', { return: 'keyword.control.flow.python' }],
  ['lldbinit', 'breakpoint command add -s python\nx = (\nDONE\nbt', { bt: 'support.function.command' }],
  ['gdbinit', 'define rc', { define: 'keyword.control', rc: 'entity.name.function' }],
  [
    'gdbinit',
    '  p/x $arg0 + $rip + "a\\n"',
    {
      '/x': 'storage.modifier.format',
      $arg0: 'variable.parameter',
      $rip: 'variable.language.register',
      '\\n': 'constant.character.escape',
    },
  ],
  ['gdbinit', 'document rc\nif you like', { if: 'comment.block.documentation' }],
  ['gdbinit', 'python\ndef f(): pass', { def: 'storage.type.function.python' }],
  [
    'gdbinit',
    'python\nif x:\nend\nset pagination off',
    { pagination: 'variable.other.setting', off: 'constant.language', set: '!python' },
  ],
  [
    'clobberscope-layout',
    'struct a { uint16_t port; }; // @big',
    { struct: 'storage.type', '@big': 'keyword.other.annotation' },
  ],
];

for (const [language, text, expected] of CASES) {
  it(`${language}: ${text.replaceAll('\n', ' ⏎ ')}`, async () => {
    const grammar = await registry.loadGrammar(`source.${language}`);
    const lines = text.split('\n');
    const { tokens } = lines.reduce((before, line) => grammar.tokenizeLine(line, before.ruleStack), {
      ruleStack: textmate.INITIAL,
      tokens: [],
    });
    for (const [piece, scope] of Object.entries(expected)) {
      const at = lines.at(-1).indexOf(piece);
      const scopes = tokens.find(({ startIndex, endIndex }) => startIndex <= at && at < endIndex).scopes.join(' ');
      assert.equal(scopes.includes(scope.replace('!', '')), !scope.startsWith('!'), `${piece}: ${scopes}`);
    }
  });
}
