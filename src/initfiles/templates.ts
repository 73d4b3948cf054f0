import { gdbMacro, lldbMacro } from './convert';
import type { InitDialect } from './model';
import { formatSubstitution, regexCommand } from './substitution';

/** An alias that snippets and "New Debugger Alias" both offer. `%1` is its first argument in either debugger. */
export interface Template {
  name: string;
  title: string;
  /** Arguments for the preview. */
  sample: string;
  /** One command, or pairs of pattern and command. */
  lldb: string | [string, string][];
  gdb: string[];
}

export const TEMPLATES: readonly Template[] = [
  {
    name: 'rc',
    title: "An Objective-C object's retain count",
    sample: 'myObject',
    lldb: 'print (int)[%1 retainCount]',
    gdb: ['print (int)[%1 retainCount]'],
  },
  {
    name: 'layoutof',
    title: "A type's members, with offsets and sizes",
    sample: 'struct header',
    lldb: [
      [
        '^(struct |union )?(.+)$',
        'script t = lldb.target.FindFirstType("%2"); print(*["%d %d %s" % (f.byte_offset, f.type.size, f.name) for f in t.fields], "size %d" % t.size, sep=chr(10))',
      ],
    ],
    gdb: ['if $argc == 2', '  ptype /o %1 %2', 'else', '  ptype /o %1', 'end'],
  },
  {
    name: 'whereis',
    title: "A variable's address and size",
    sample: 'length',
    lldb: 'script v = lldb.frame.EvaluateExpression("&(%1)").deref; print(hex(v.load_addr) + ",", v.size, "bytes")',
    gdb: ['printf "%#lx, %d bytes\\n", (unsigned long)&(%1), (int)sizeof(%1)'],
  },
  {
    name: 'around',
    title: 'The bytes around a variable',
    sample: 'length',
    lldb: 'memory read --size 1 --format x --count 48 --num-per-line 8 "(char *)&(%1) - 16"',
    gdb: ['x/48xb (char *)&(%1) - 16'],
  },
  {
    name: 'watchnext',
    title: 'Watch the byte just past a variable',
    sample: 'length',
    lldb: 'watchpoint set expression --size 1 -- (char *)&(%1) + sizeof(%1)',
    gdb: ['watch -l *((char *)&(%1) + sizeof(%1))'],
  },
  {
    name: 'stackguard',
    title: 'The stack guard (x86-64 Linux)',
    sample: '',
    lldb: 'memory read --size 8 --format x --count 1 $fs_base+0x28',
    gdb: ['x/gx $fs_base + 0x28'],
  },
  {
    name: 'semvalue',
    title: "A semaphore's value (64-bit little-endian Linux)",
    sample: 'ready',
    lldb: 'print *(unsigned *)&(%1)',
    gdb: ['print *(unsigned *)&(%1)'],
  },
  {
    name: 'argregs',
    title: 'The argument registers (in GDB, those of x86-64)',
    sample: '',
    lldb: 'register read arg1 arg2 arg3 arg4 arg5 arg6',
    gdb: ['info registers rdi rsi rdx rcx r8 r9'],
  },
  {
    name: 'twice',
    title: 'An alias with an argument inside an expression',
    sample: '21',
    lldb: 'print (%1) * 2',
    gdb: ['print (%1) * 2'],
  },
  {
    name: 'go-frame',
    title: 'An alias with several rules',
    sample: '1',
    lldb: [
      ['^$', 'frame select 0'],
      ['^([0-9]+)$', 'frame select %1'],
    ],
    gdb: ['if $argc == 0', '  frame 0', 'else', '  frame %1', 'end'],
  },
  {
    name: 'bta',
    title: 'A plain alias',
    sample: '',
    lldb: 'thread backtrace all',
    gdb: ['thread apply all backtrace'],
  },
];

export function aliasLines(
  { lldb, gdb }: Pick<Template, 'lldb' | 'gdb'>,
  dialect: InitDialect,
  name: string,
): string[] {
  if (dialect === 'gdb') return gdbMacro(name, gdb);
  return typeof lldb === 'string'
    ? lldbMacro(name, lldb)
    : regexCommand(
        name,
        lldb.map((rule) => formatSubstitution(...rule)),
      );
}

/** A language's snippets file. The alias's name is the one tab stop. */
export function snippetsFor(dialect: InitDialect): Record<string, object> {
  const snippet = (template: Template): object => ({
    prefix: template.name,
    description: template.title,
    body: aliasLines(template, dialect, '\0').map((line) =>
      line.replace(/[$\\}]/g, '\\$&').replace('\0', `\${1:${template.name}}`),
    ),
  });
  return Object.fromEntries(TEMPLATES.map((template) => [template.title, snippet(template)]));
}
