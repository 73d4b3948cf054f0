import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { compileText, tool, writeFiles } from './toolchain';

let program: string;
const PROGRAM = `#include <semaphore.h>
struct header { char kind; long length; };
int after;
void stop_here(int first, int second) {}
int main(void) {
    struct { int length, next; } pair = { 0x41424344, 0 };
    struct header header = { 1, 2 };
    sem_t ready;
    sem_init(&ready, 0, 3);
    stop_here(77, 88);
    pair.next = 9;
    return after;
}`;

/** Has the real debugger read an init file, pause a program in main, and run commands there. */
export function inDebugger(dialect, init, commands: string[] = [], files = {}, runs = true) {
  program ??= compileText(PROGRAM, { flags: ['-fstack-protector-all'] }).program;
  const folder = writeFiles({ init, ...files });
  const all = [...(runs ? [`${dialect === 'gdb' ? 'break' : 'b'} program.c:10`, 'run'] : []), ...commands];
  // Read as a home init file is: a failure ends the file, not the session.
  const args =
    dialect === 'gdb'
      ? [
          '-nx',
          '-batch',
          '-iex',
          'set debug-file-directory',
          '-x',
          join(folder, 'init'),
          ...all.flatMap((it) => ['-ex', it]),
          program,
        ]
      : [
          '--no-lldbinit',
          '--no-use-colors',
          '-O',
          'settings set symbols.enable-external-lookup false',
          '-O',
          'settings set auto-confirm true',
          program,
        ];
  const input =
    dialect === 'gdb'
      ? ''
      : [
          ...(runs ? ['script lldb.debugger.SetAsync(False)'] : []),
          `command source -s true -e true ${join(folder, 'init')}`,
          ...all,
          'quit',
          '',
        ].join('\n');
  const { stdout, stderr } = spawnSync(tool(dialect), args, { encoding: 'utf8', input, cwd: folder, timeout: 60_000 });
  return `${stdout}\n${stderr}`;
}

export const FAILED = /error:|Error in sourced|Undefined command|Traceback|SyntaxError/;
