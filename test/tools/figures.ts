// The Markdown that the measuring tools print for docs/figures.md.
import { cpus } from 'node:os';
import { watchpointsFireHere } from '../../src/debugger/launch/watch-support';
import { run, tool } from '../support/toolchain';

export const tableRow = (cells) => `| ${cells.join(' | ')} |`;
export const tableHead = (titles) => `${tableRow(titles)}\n|${'---|'.repeat(titles.length)}`;

async function versionOf(name) {
  const [firstLine] = (await run(tool(name), ['--version'])).stdout.split('\n');
  return firstLine.replace(/\(.*?\)/g, '').match(/\d+(\.\d+)+/)[0];
}

/** The hardware and the tools that the figures depend on, as a sentence. */
export async function machineText() {
  const [gdb, lldb, gcc, valgrind] = await Promise.all(['gdb', 'lldb', 'gcc', 'valgrind'].map(versionOf));
  const watchpoints = (await watchpointsFireHere()) ? 'work' : 'never fire';
  return (
    `Measured on ${cpus().length} cores (${cpus()[0].model.trim()}) where hardware watchpoints ${watchpoints}, ` +
    `with GDB ${gdb}, LLDB ${lldb}, gcc ${gcc}, Valgrind ${valgrind} and Node ${process.versions.node}.`
  );
}
