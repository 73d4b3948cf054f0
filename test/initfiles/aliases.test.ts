import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { watchpointsFireHere } from '../../src/debugger/launch/watch-support';
import { convertMacros } from '../../src/initfiles/convert';
import { lintInit } from '../../src/initfiles/lint';
import { applyEdit } from '../../src/initfiles/model';
import { aliasEdit, loadWarning, previewCall } from '../../src/initfiles/scaffold';
import { aliasLines, TEMPLATES } from '../../src/initfiles/templates';
import { FAILED, inDebugger } from '../support/init-files';
import { ROOT } from '../support/toolchain';
import { inTurn } from '../support/matrix';

/** For each template: commands, and what LLDB and GDB then print. */
const ANSWERS: Record<string, [string[], RegExp, RegExp]> = {
  // The GNU runtime cannot send retainCount from a debugger, so this one is judged by its expansion.
  rc: [['help rc'], /rc/, /User-defined/],
  layoutof: [['layoutof struct header'], /0 1 kind\n8 8 length\nsize 16/, /8 +\| +8 \*\/ +long length/],
  whereis: [['whereis header'], /^0x7f\w+, 16 bytes/m, /^0x7f\w+, 16 bytes/m],
  around: [
    ['around pair.length'],
    /^(0x\w+:.*\n){2}0x\w+: 0x44 0x43 0x42 0x41/m,
    /^(0x\w+:.*\n){2}0x\w+:\t0x44\t0x43\t0x42\t0x41/m,
  ],
  watchnext: [['watchnext pair.length', 'continue'], /Watchpoint 1 hit[^]*program.c:12/, /New value = 9/],
  stackguard: [['stackguard', 'x/gx $rbp-8'], /: (0x\w{14}00)\n[^]*: \1/, /:\t(0x\w{14}00)\n.*:\t\1/],
  semvalue: [['semvalue ready'], /\(unsigned int\) 3$/m, /= 3$/m],
  argregs: [['step', 'argregs'], /rdi = 0x0+4d\n +rsi = 0x0+58/, /rdi +0x4d +77\nrsi +0x58 +88/],
  twice: [['twice header.length'], /\(long\) 4$/m, /= 4$/m],
  'go-frame': [
    ['step', 'go-frame 1', 'go-frame'],
    /go-frame 1\nframe #1.*main[^]*frame #0.*stop_here/,
    /#1 .* main[^]*#0 +stop_here/,
  ],
  bta: [['bta'], /bta\n\* thread #1[^]*frame #0.*main/, /Thread 1 .*\n#0 +main/],
};

/** Where watchpoints never fire, GDB can step. LLDB cannot, so its watchpoint is only seen to lie on the right byte. */
const WITHOUT_HARDWARE: Record<string, (typeof ANSWERS)[string]> = {
  gdb: [['set can-use-hw-watchpoints 0', ...ANSWERS.watchnext[0]], ANSWERS.watchnext[1], ANSWERS.watchnext[2]],
  lldb: [['watchnext pair.length', 'print &pair.next'], /addr = 0x(\w+) size = 1[^]*\(int \*\) 0x0*\1/, /$^/],
};

for (const dialect of ['lldb', 'gdb'] as const) {
  describe(`aliases for ${dialect}`, () => {
    const snippets = Object.values(JSON.parse(readFileSync(join(ROOT, `snippets/${dialect}init.json`), 'utf8'))) as {
      prefix: string;
      body: string[];
    }[];
    const inItsTurn = inTurn(it, dialect, ['lldb', 'gdb']);
    for (const template of TEMPLATES) {
      inItsTurn(`${template.name} is the same as a snippet and scaffolded, and gives the right answer`, async () => {
        const lines = aliasLines(template, dialect, template.name);
        const { body } = snippets.find(({ prefix }) => prefix === template.name);
        assert.deepEqual(
          body.map((line) => line.replace(/\$\{1:([\w-]+)\}|\\(.)/g, '$1$2')),
          lines,
        );
        const text = applyEdit('# mine', aliasEdit('# mine', dialect, template.name, lines));
        assert.deepEqual(lintInit({ text, encoding: 'utf-8', byteOrderMark: false }, dialect), []);
        const [commands, ...expected] =
          template.name === 'watchnext' && !(await watchpointsFireHere())
            ? WITHOUT_HARDWARE[dialect]
            : ANSWERS[template.name];
        const output = inDebugger(dialect, text, commands);
        assert.ok(expected[Number(dialect === 'gdb')].test(output) && !FAILED.test(output), output);
      });
    }

    it('previews rc', () =>
      assert.equal(
        previewCall(aliasLines(TEMPLATES[0], dialect, 'rc'), dialect, 'view'),
        'print (int)[view retainCount]',
      ));

    it("picks the form that a user's own command needs", () => {
      for (const [command, call] of [
        ['print %1 - %2', 'own 44 2'],
        ['print 84 / 2', 'own'],
        ['x/d &%1', 'own after'],
      ]) {
        const output = inDebugger(
          dialect,
          `${aliasLines({ lldb: command, gdb: [command] }, dialect, 'own').join('\n')}\n`,
          [dialect === 'gdb' ? 'set var after = 42' : 'expr (void)(after = 42)', call],
        );
        assert.match(output, /(=|\(int\)|:)\s42$/m);
      }
    });
  });
}

it('has rc exactly as LLDB needs it, and as LLDB expands it', () => {
  const lines = aliasLines(TEMPLATES[0], 'lldb', 'rc');
  assert.deepEqual(lines, ["command regex rc 's/(.+)/print (int)[%1 retainCount]/'"]);
  assert.match(
    inDebugger('lldb', `${lines[0]}\n`, ['settings set interpreter.expand-regex-aliases true', 'rc view']),
    /^print \(int\)\[view retainCount\]$/m,
  );
  assert.deepEqual(aliasLines({ lldb: 'breakpoint set -f %1 -l %2', gdb: [] }, 'lldb', 'bfl'), [
    'command alias bfl breakpoint set -f %1 -l %2',
  ]);
});

describe('adding an alias', () => {
  const add = (text, dialect, name) => {
    const edit = aliasEdit(text, dialect, name, ['NEW']);
    return [applyEdit(text, edit), edit.replaces];
  };
  it('keeps what the file held', () => {
    assert.deepEqual(add('', 'gdb', 'a'), ['NEW\n', false]);
    assert.deepEqual(add('command regex r\ns/a/b/', 'lldb', 'a'), ['command regex r\ns/a/b/\n\nNEW\n', false]);
    assert.deepEqual(add('set x\ndefine open\n  print 1\n', 'gdb', 'a'), [
      'set x\nNEW\n\ndefine open\n  print 1\n',
      false,
    ]);
    assert.deepEqual(add('# a\ndefine a\n  if 1\n  end\nend\n# b\n', 'gdb', 'a'), ['# a\nNEW\n# b\n', true]);
  });

  it('says when the debugger would not load the file', () => {
    const warning = (path, dialect, files = {}) =>
      loadWarning(path, dialect, { folder: '/h', names: Object.keys(files), read: (name) => files[name] }) ?? 'loads';
    assert.match(warning('/p/.lldbinit', 'lldb'), /target.load-cwd-lldbinit/);
    assert.equal(
      warning('/p/.lldbinit', 'lldb', { '.lldbinit': 'settings set target.load-cwd-lldbinit true' }),
      'loads',
    );
    assert.match(warning('/h/.lldbinit', 'lldb', { '.lldbinit-Xcode': '' }), /hides it from Xcode/);
    assert.equal(warning('/h/.lldbinit', 'lldb', { '.lldbinit-Xcode': 'command source ~/.lldbinit' }), 'loads');
    assert.match(warning('/p2/.gdbinit', 'gdb', { '.gdbinit': 'add-auto-load-safe-path /p' }), /auto-load safe-path/);
    assert.equal(warning('/h/p/.gdbinit', 'gdb', { '.gdbinit': 'add-auto-load-safe-path ~/p' }), 'loads');
    assert.equal(warning('/p/.gdbinit', 'gdb', { '.gdbinit': 'set auto-load safe-path /' }), 'loads');
  });
});

describe('conversion', () => {
  const conversions = [
    ['lldb', 'define m\n  print $arg0 / $arg1\nend', 'm 84 2', /\(int\) 42/],
    ['lldb', 'define m\n  info locals\n  p/x $arg0\nend', 'm 255', /ready[^]*0x000000ff/],
    ['lldb', 'define m\n  set var after = $arg0\nend', 'm 42', /= 42/],
    ['lldb', 'alias m = info threads', 'm', /thread #1: tid/],
    ['gdb', "command regex m 's/([^ ]+) +(.+)/expression -- %1 * %2/'", 'm 6 7', /= 42/],
    ['gdb', 'command alias m register read %1', 'm rip', /^rip +0x/m],
    ['gdb', 'command alias m frame variable', 'm header', /kind = 1/],
  ] as const;
  for (const [to, text, call, expected] of conversions) {
    it(`to ${to}: ${text.replaceAll('\n', ';')}`, () => {
      const { lines, unsupported } = convertMacros(text, to, 0, 0);
      const output = inDebugger(to, `${lines.join('\n')}\n`, [call]);
      assert.ok(unsupported.length === 0 && expected.test(output) && !FAILED.test(output), output);
    });
  }

  it('has a working equivalent for every command that it claims to know', () => {
    const commands = {
      lldb: [
        'bt',
        'thread apply all bt',
        'break main',
        'info registers rip',
        'info args',
        'info breakpoints',
        'info sharedlibrary',
        'frame 0',
        'watch after',
        'set disassembly-flavor intel',
        'set confirm off',
        'x/2xw &after',
        'disassemble',
        'tbreak main',
        'shell true',
        'next',
      ],
      gdb: [
        'thread backtrace all',
        'thread backtrace',
        'b main',
        'frame variable -a',
        'frame variable -l',
        'thread list',
        'breakpoint list',
        'image list',
        'frame select 0',
        'watchpoint set variable after',
        'type lookup header',
        'platform shell true',
        'settings set target.x86-disassembly-flavor intel',
      ],
    };
    for (const to of ['lldb', 'gdb'] as const) {
      const source = commands[to]
        .map((command, index) =>
          to === 'lldb' ? `define m${index}x\n${command}\nend` : `command alias m${index}x ${command}`,
        )
        .join('\n');
      const { lines, unsupported } = convertMacros(source, to, 0, Infinity);
      assert.deepEqual(unsupported, []);
      assert.doesNotMatch(
        inDebugger(
          to,
          `${lines.join('\n')}\n`,
          commands[to].map((_, index) => `m${index}x`),
        ),
        /error:|Undefined|No symbol|Invalid/,
      );
    }
  });

  it('reports what has no equivalent, and guesses nothing', () => {
    const refusals = [
      ['lldb', 'define m\n  if $argc\n    bt\n  end\nend', /"if \$argc" has no LLDB equivalent/],
      ['lldb', 'define m\n  print *$arg0@4\nend', /no LLDB equivalent/],
      ['lldb', 'define hook-stop\n  bt\nend', /no hooks/],
      ['gdb', 'command alias m print $arg1', /no GDB equivalent/],
      ['gdb', "command regex m 's/^([0-9]+)$/frame select %1/'", /does more than split words/],
      ['gdb', 'command script add -f tools.run m', /Python API/],
    ] as const;
    for (const [to, text, reason] of refusals) {
      const { lines, unsupported } = convertMacros(text, to, 0, 0);
      assert.deepEqual([lines, reason.test(unsupported.join())], [undefined, true], unsupported.join());
    }
  });
});
