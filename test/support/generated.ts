import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMANDS, describeOptions } from '../../src/cli/options';
import { snippetsFor } from '../../src/initfiles/templates';
import { pythonProtocol } from './python-protocol';
import { ROOT } from './toolchain';

/** Each generated file, with what it should hold. */
export function generatedFiles(): [string, string][] {
  const manual = join(ROOT, 'docs/command-line.md');
  const tableOf = (name) => [
    '| Option | Meaning |',
    '|---|---|',
    ...describeOptions(COMMANDS[name]).map(([flag, help]) => `| \`${flag.replaceAll('|', '\\|')}\` | ${help} |`),
  ];
  return [
    [join(ROOT, 'src/debugger/probes/clobberscope_protocol.pyi'), pythonProtocol()],
    ...(['lldb', 'gdb'] as const).map((dialect): [string, string] => [
      join(ROOT, `snippets/${dialect}init.json`),
      `${JSON.stringify(snippetsFor(dialect), undefined, 2)}\n`,
    ]),
    [
      manual,
      readFileSync(manual, 'utf8').replace(
        /(<!-- options: (\w+) -->\n)(\|.*\n)*/g,
        (_, marker, name) => `${marker}${tableOf(name).join('\n')}\n`,
      ),
    ],
  ];
}
