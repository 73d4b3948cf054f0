// The log of requests and replies that a user can attach to a bug report: one JSON object a line, one file a process.
import { spawnSync } from 'node:child_process';
import { appendFileSync, closeSync, fchmodSync, fstatSync, openSync, readSync } from 'node:fs';
import { version } from '../../../package.json';
import { toolOptions } from '../../common/tools';
import { toJson } from '../../snapshot/schema';
import { messageOf } from '../session/transport';

const OWNER_ONLY = 0o600;
const VERSION_MILLISECONDS = 10_000;
const TITLE = { log: 'clobberscope' };
/** How every wire log starts. */
const SIGNATURE = JSON.stringify(TITLE).slice(0, -1);

let log: { path: string; descriptor: number; onFailure: (error: Error) => void } | undefined;
let requests = 0;
let channels = 0;

function failureAt(path: string, cause: unknown): Error {
  const reason = messageOf(cause).replace(/^E[A-Z]+: (.*?), \w+( '.*')?$/s, '$1');
  return new Error(`The wire log ${path} cannot be written: ${reason}.`, { cause });
}

/** A slip such as `--wire-log ./program` must not damage that file. */
function assertIsLog(descriptor: number): void {
  if (!fstatSync(descriptor).isFile()) throw new Error('it is not a regular file');
  const start = Buffer.alloc(SIGNATURE.length);
  if (readSync(descriptor, start, 0, start.length, 0) > 0 && start.toString() !== SIGNATURE)
    throw new Error('the file exists and is not a wire log');
}

/** Appends, since the editor and its scans share the file. If a later write fails, logging ends with `onFailure`. */
export function openWireLog(path: string, onFailure: (error: Error) => void): void {
  closeWireLog();
  try {
    const descriptor = openSync(path, 'a+', OWNER_ONLY);
    log = { path, descriptor, onFailure };
    assertIsLog(descriptor);
    fchmodSync(descriptor, OWNER_ONLY);
    const system = `${process.platform} ${process.arch}`;
    const heading = { ...TITLE, version, system, time: new Date(), process: process.pid };
    appendFileSync(descriptor, `${JSON.stringify(heading)}\n`);
  } catch (error) {
    closeWireLog();
    throw failureAt(path, error);
  }
}

export function closeWireLog(): void {
  if (log) closeSync(log.descriptor);
  log = undefined;
}

/** Undefined while there is no log. */
export function wireLogPath(): string | undefined {
  return log?.path;
}

/** Adds a line, if there is a log. */
export function writeToWireLog(entry: object): void {
  if (!log) return;
  const { path, descriptor, onFailure } = log;
  try {
    appendFileSync(descriptor, `${toJson({ time: new Date(), process: process.pid, ...entry })}\n`);
  } catch (error) {
    closeWireLog();
    onFailure(failureAt(path, error));
  }
}

export function logDebuggerVersion(path: string): void {
  if (!log) return;
  const { stdout } = spawnSync(path, ['--version'], {
    ...toolOptions(),
    encoding: 'utf8',
    timeout: VERSION_MILLISECONDS,
  });
  writeToWireLog({ debugger: path, version: (stdout as string | null)?.split('\n')[0] });
}

/** Runs `send`, which may pass the reply to `onReply` before it checks it. A request's lines share an `id`. */
export type Logged = <Result>(
  op: string,
  request: unknown,
  send: (onReply?: (reply: unknown) => void) => Promise<Result>,
) => Promise<Result>;

/** For the requests to one debugger. A number after `name` tells it from others of its kind. */
export function wireLogChannel(name: string): Logged {
  const channel = `${name} #${++channels}`;
  return (op, request, send) => {
    if (!log) return send();
    const about = { channel, id: ++requests, op };
    writeToWireLog({ ...about, request });
    return send((reply) => writeToWireLog({ ...about, reply: reply ?? null })).catch((error: unknown) => {
      const cause = error instanceof Error && error.cause !== undefined ? messageOf(error.cause) : undefined;
      writeToWireLog({ ...about, error: messageOf(error), cause });
      throw error;
    });
  };
}
