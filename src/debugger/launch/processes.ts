import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { toolOptions } from '../../common/tools';

/** Ends a process, and the group that it leads. */
export function killWithGroup(processId: number | undefined): void {
  if (!processId) return;
  for (const id of process.platform === 'win32' ? [processId] : [-processId, processId]) {
    try {
      process.kill(id, 'SIGKILL');
    } catch {
      // It has already gone, or leads no group.
    }
  }
}

/** Each process with its parent. Only Linux lists them in files. */
function processTable(): { id: number; parent: number }[] {
  const ids = existsSync('/proc/self/stat') ? readdirSync('/proc').filter((name) => /^\d+$/.test(name)) : [];
  return ids.flatMap((id) => {
    try {
      return {
        id: Number(id),
        parent: Number(/^.*\) \S (\d+)/s.exec(readFileSync(`/proc/${id}/stat`, 'latin1'))?.[1]),
      };
    } catch {
      return [];
    }
  });
}

/** Also ends the children that have left its group, as lldb-server and a program that calls setsid do. */
export function killWithDescendants(processId: number | undefined): void {
  if (!processId) return;
  const [table, family] = [processTable(), new Set([processId])];
  for (const member of family) for (const { id, parent } of table) if (parent === member) family.add(id);
  family.forEach(killWithGroup);
}

const GUARD_SCRIPT = `while read -r line; do ids=$line; done
for id in $ids; do kill -s KILL -- "-$id" "$id"; done
rm -rf -- "$0"`;

/**
 * Kills a debugger and its program, and removes their folder, if this process dies without cleaning up, as by SIGKILL.
 * A shell does it when its input pipe closes.
 */
export class ProcessGuard {
  private readonly shell: ChildProcessByStdio<Writable, null, null> | undefined;

  constructor(scratch: string) {
    if (process.platform === 'win32') return;
    this.shell = spawn('/bin/sh', ['-c', GUARD_SCRIPT, scratch], {
      ...toolOptions(),
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.shell.on('error', () => undefined).unref();
    (this.shell.stdin as Socket).on('error', () => undefined).unref();
  }

  /** Replaces the processes that were named before. */
  protect(...processIds: (number | undefined)[]): void {
    this.shell?.stdin.write(`${processIds.filter(Boolean).join(' ')}\n`);
  }

  release(): void {
    this.shell?.kill('SIGKILL');
  }
}
