import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { decodeText } from '../../src/common/text';
import { environmentOf, lintInit } from '../../src/initfiles/lint';
import { applyEdit } from '../../src/initfiles/model';
import { FAILED, inDebugger } from '../support/init-files';
import { ALL } from '../support/matrix';
import { clobberscope, ROOT, writeFiles } from '../support/toolchain';

const lint = (content, dialect, files = {}) =>
  lintInit(decodeText(Buffer.from(content)), dialect, environmentOf(join(writeFiles(files), 'init')));
const SCRIPT = {
  'tools.py': 'def __lldb_init_module(debugger, _):\n    debugger.HandleCommand("command alias answer print 40 + 2")\n',
};
const ANSWER = { lldb: 'command alias answer print 40 + 2\n', gdb: 'define answer\n  print 40 + 2\nend\n' };

/** Dialect, code, the bad file, a command that prints 42 once it is mended, and the mended file where there is no quick fix. */
const RULES: [string, string, string, string?, string?][] = [
  ['lldb', 'raw-alias-argument', 'command alias dbl print (int)(%1 * 2)\n', 'dbl 21'],
  ['lldb', 'raw-alias-argument', "com al -h 'Divides' -- half expr -f d -- %1 / %2 + ('a' - 'a')\n", 'half 84 2'],
  ['lldb', 'raw-alias-argument', 'command alias alias command alias\nalias add p %1 + %2\n', 'add 40 2'],
  ['lldb', 'missing-group', "command regex add 's/(.+)/print %1 + %2/'\n", 'add 40 2'],
  ['lldb', 'perl-class', "command regex dbl 's/(\\d+)/print %1 * 2/'\n", 'dbl 21'],
  ['lldb', 'perl-class', 'command regex dbl\ns/^([\\d]+)\\s\\w+$/print %1 * 2/\n\n', 'dbl 21 times'],
  ['lldb', 'separator-in-replacement', "command regex half 's/(.+)/print %1 / 2/'\n", 'half 84'],
  ['lldb', 'separator-in-replacement', "command regex half 's/(.+)/print %1 \\/ 2/'\n", 'half 84'],
  ['lldb', 'unquoted-substitution', 'command regex dbl s/(.+)/print %1 * 2/\n', 'dbl 21'],
  ['lldb', 'malformed-substitution', "command regex dbl 's/(.+)/print %1 * 2'\n", 'dbl 21'],
  ['lldb', 'unended-regex', `command regex dbl\ns/(.+)/print %1 * 2/\n${ANSWER.lldb}`],
  ['lldb', 'typographic-quotes', 'command regex dbl ‘s/(.+)/print %1 * 2/’\n', 'dbl 21'],
  ['lldb', 'no-break-space', "command regex\u00a0dbl 's/(.+)/print %1 * 2/'\n", 'dbl 21'],
  ['lldb', 'trailing-comment', `settings set auto-confirm true # note\n${ANSWER.lldb}`],
  ['lldb', 'c-style-comment', `// note\n${ANSWER.lldb}`],
  ['lldb', 'script-import', 'script import ./tools.py\n'],
  ['lldb', 'script-import', 'script import tools\n'],
  ['lldb', 'source-python', 'command source tools.py\n'],
  ['lldb', 'wrong-debugger', `set disassembly-flavor intel\n${ANSWER.lldb}`],
  ['lldb', 'wrong-debugger', 'define dbl\n  print $arg0 * 2\nend\n', 'dbl 21'],
  [
    'lldb',
    'built-in-name',
    `command alias memory print\n${ANSWER.lldb}`,
    'answer',
    `command alias mem print\n${ANSWER.lldb}`,
  ],
  ['lldb', 'missing-path', `command source gone.lldb\n${ANSWER.lldb}`, 'answer', ANSWER.lldb],
  ['lldb', 'byte-order-mark', `\uFEFF${ANSWER.lldb}`, 'answer', ANSWER.lldb],
  ['lldb', 'carriage-returns', `# ours\r${ANSWER.lldb.replaceAll('\n', '\r')}`, 'answer', ANSWER.lldb],
  ['gdb', 'carriage-returns', ANSWER.gdb.replaceAll('\n', '\r'), 'answer', ANSWER.gdb],
  ['gdb', 'trailing-comment', `set pagination off # note\n${ANSWER.gdb}`],
  ['gdb', 'trailing-comment', `define first\n  print 1\nend # of first\n${ANSWER.gdb}`],
  ['gdb', 'missing-end', `define first\n  print 1\n\n${ANSWER.gdb}`],
  ['gdb', 'stray-end', `end\n${ANSWER.gdb}`],
  ['gdb', 'document-undefined', `document other\nHelp.\nend\n${ANSWER.gdb}`],
  ['gdb', 'c-style-comment', `/* if this\n * end\n */\n${ANSWER.gdb}`],
  ['gdb', 'no-break-space', 'define answer\n\u00a0\u00a0print 42\nend\n'],
  ['gdb', 'typographic-quotes', 'define answer\n  printf “= %d\\n”, 42\nend\n'],
  ['gdb', 'wrong-debugger', `settings set auto-confirm true\n${ANSWER.gdb}`],
  ['gdb', 'wrong-debugger', "command regex dbl 's/(.+)/print %1 * 2/'\n", 'dbl 21'],
  ['gdb', 'wrong-debugger', `python\nimport gdb\nend\nbreakpoint set -n main\n${ANSWER.gdb}`],
  ['gdb', 'missing-path', 'source answer.gdb\n', 'answer', ANSWER.gdb],
  ['gdb', 'byte-order-mark', `\uFEFF${ANSWER.gdb}`, 'answer', ANSWER.gdb],
];

describe('each lint rule, against the real debugger', () => {
  for (const [dialect, code, bad, command = 'answer', mended] of RULES) {
    it(`${dialect}: ${code}: ${bad.split(/[\r\n]/)[0]}`, () => {
      const works = /(=|\(int\)) 42$/m;
      const problems = lint(bad, dialect, SCRIPT);
      assert.deepEqual(
        problems.map((it) => it.code),
        [code],
      );
      assert.doesNotMatch(inDebugger(dialect, bad, [command], SCRIPT, ALL), works);
      const good = mended ?? applyEdit(bad, problems[0].fix);
      assert.deepEqual(lint(good, dialect, SCRIPT), []);
      const output = inDebugger(dialect, good, [command], SCRIPT, ALL);
      assert.ok(works.test(output) && !FAILED.test(output), `${good}\n${output}`);
    });
  }

  for (const dialect of ['lldb', 'gdb']) {
    it(`${dialect}: utf-16, with the rest still linted`, () => {
      assert.doesNotMatch(inDebugger(dialect, Buffer.from(`\uFEFF${ANSWER[dialect]}`, 'utf16le'), ['answer']), / 42$/m);
      assert.deepEqual(
        lint(Buffer.from('\uFEFF\r\n// note\r\n', 'utf16le'), dialect).map(({ code, line }) => [code, line]),
        [
          ['utf-16', 0],
          ['c-style-comment', 1],
        ],
      );
    });
  }
});

it('rewrites the retainCount alias exactly', () => {
  assert.deepEqual(lint('command alias rc print (int)[%1 retainCount]', 'lldb')[0].fix.lines, [
    "command regex rc 's/(.+)/print (int)[%1 retainCount]/'",
  ]);
});

describe('valid dotfiles', () => {
  const python = `${'def helper(value):  # if “quoted” // define\n    return value // 2\n'.repeat(1700)}`;
  const files = {
    lldb: `# Größe
com alias bfl breakpoint set -f %1 -l %2
command alias alias command alias
alias fmt expression -f %1 --
alias odd expression -- after %2 + 10%3
alias wide expr (void)printf("%10d %1s", 1, "")
set set auto-confirm true
settings set prompt "(lldb # ) "
command script import -c tools.py
answer
script import os, sys
script print("“x”")
command regex -h "Frames" fr 's/^$/frame info/' 's|^([0-9]+)/$|frame select %1|'
command regex many
s/^([[:digit:]]+) \\((.*)\\)$/print %1 + %2/
s/[(]x/print 1/

breakpoint set -n nothing
breakpoint command add -s python
${python}DONE
target stop-hook add -o "frame info"
`,
    gdb: `# Größe
set pagi off
set prompt gdb # 
set print \\
  pretty on
echo # “not a comment”\\n
alias -a ib = info breakpoints
define outer
  if $argc == 0
    while 0
      printf "# %d\\n", '#'
    end
  else
    python
if True:
    pass
    end
  end
end
doc outer
if you like, define it // or not.
end of the story /* really */
end
define hook-stop
end
break main
commands
  silent
  continue
end
python
${python}class Info(gdb.Command):
    """Help."""
Info("image", gdb.COMMAND_USER)
end
define type
  image
end
`,
  };
  for (const [dialect, text] of Object.entries(files)) {
    it(`are accepted by ${dialect} and stay quiet, however they are saved`, () => {
      assert.ok(text.length > 100_000);
      assert.doesNotMatch(inDebugger(dialect, text, [], SCRIPT), FAILED);
      const saved = [
        text,
        text.replaceAll('\n', '\r\n'),
        text.trimEnd(),
        Buffer.from(text.replace(/[“”]/g, ''), 'latin1'),
      ];
      for (const content of saved) assert.deepEqual(lint(content, dialect, SCRIPT), []);
    });
  }
});

describe('the lint command', () => {
  it('reports by line, and exits 1 only for errors', async () => {
    const file = join(ROOT, 'examples/aliases.lldbinit');
    const { code, stdout } = await clobberscope(['lint', '--format', 'json', file]);
    const { version, problems } = JSON.parse(stdout);
    assert.deepEqual(
      [code, version, problems.map((it) => [it.file, it.line, it.severity, it.code])],
      [1, 1, [[file, 2, 'error', 'raw-alias-argument']]],
    );
    const folder = writeFiles({ '.gdbinit': 'source ~/no/such/file\nshell touch ran\n', notes: '' });
    const hinted = await clobberscope(['lint', '.gdbinit'], { cwd: folder });
    assert.deepEqual([hinted.code, /hint: .*does not exist/.test(hinted.stdout)], [0, true]);
    assert.match(
      (await clobberscope(['lint', '--dialect', 'gdb', 'ran'], { cwd: folder })).stderr,
      /Cannot read ran: no such file/,
    );
    assert.match((await clobberscope(['lint', 'notes'], { cwd: folder })).stderr, /Choose with --dialect/);
  });
});
