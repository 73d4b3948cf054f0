// Prints the speed tables of docs/figures.md, which also has the arguments. Exits 1 if a goal is missed.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { DEBUGGERS } from '../support/toolchain';
import { benchCommands, benchPrograms } from './bench-runs';
import { benchStepping } from './bench-stepping';
import { BenchTable } from './bench-table';
import { machineText } from './figures';

const TABLES = { stepping: benchStepping, commands: benchCommands, programs: benchPrograms };

async function main() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      debugger: { type: 'string' },
      only: { type: 'string', default: '' },
      programs: { type: 'string' },
      quick: { type: 'boolean' },
    },
  });
  const debuggers = DEBUGGERS.filter((it) => it === (values.debugger ?? it));
  if (debuggers.length === 0) throw new Error('--debugger is gdb or lldb.');
  const unknown = positionals.find((it) => it !== 'stepping' && it !== 'commands');
  if (unknown) throw new Error(`There is no table ${unknown}. Name stepping or commands, or give --programs=FILE.`);
  const chosen = [...positionals, ...(values.programs ? ['programs'] : [])];
  const options = { quick: values.quick, list: values.programs && resolve(values.programs) };

  let measured = false;
  for (const name of chosen.length > 0 ? chosen : ['stepping', 'commands']) {
    const table = new BenchTable(debuggers, new RegExp(values.only));
    await TABLES[name](table, options);
    if (table.isEmpty) continue;
    measured = true;
    console.log(`${table.text}\n`);
    if (table.missed) process.exitCode = 1;
  }
  if (!measured) throw new Error(`No row matches --only=${values.only}.`);
  console.log(await machineText());
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 2;
});
