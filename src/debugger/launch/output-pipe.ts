import { execFileSync } from 'node:child_process';
import { constants, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { resolve } from 'node:path';
import { toolOptions } from '../../common/tools';

/** The program gets a pipe of its own: on the debugger's, its output could be taken for the debugger's. Windows has none. */
export function makeOutputPipe(folder: string): string | undefined {
  if (process.platform === 'win32') return undefined;
  const path = resolve(folder, 'output');
  execFileSync('/bin/sh', ['-c', 'PATH=/usr/bin:/bin:$PATH; mkfifo "$0"', path], toolOptions());
  return path;
}

/** Opened for writing too, so that it outlasts each program that writes to it. */
export function readOutputPipe(path: string): Socket {
  return new Socket({ fd: openSync(path, constants.O_RDWR | constants.O_NONBLOCK), writable: false });
}
