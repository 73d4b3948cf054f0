import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readFileSync, readSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { decodeText } from './text';

const REASONS: Partial<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'no such file or folder',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
};

function reasonOf(error: unknown): string {
  return REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? (error as Error).message;
}

export function readBytes(path: string, maxBytes = 64 << 20): Buffer {
  try {
    if (statSync(path).size > maxBytes) throw new Error(`it is larger than the limit of ${maxBytes >> 20} MB`);
    return readFileSync(path);
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${reasonOf(error)}.`, { cause: error });
  }
}

export function readTextIfAny(path: string): string | undefined {
  try {
    return statSync(path).isFile() ? decodeText(readBytes(path)).text : undefined;
  } catch {
    return undefined;
  }
}

/** ELF, Mach-O or PE. */
export function isBinary(path: string): boolean {
  const start = Buffer.alloc(4);
  try {
    const file = openSync(path, 'r');
    readSync(file, start);
    closeSync(file);
  } catch {
    return false;
  }
  return /^(7f454c46|c[ef]faedfe|cafebabe|4d5a[79][08]00)/.test(start.toString('hex'));
}

/** Either the whole new content is there afterwards, or the old. Only the owner may read it. */
export function writeAtomically(path: string, content: string): void {
  const temporary = `${path}.${randomBytes(6).toString('hex')}.tmp`;
  try {
    writeFileSync(temporary, content, { mode: 0o600, flush: true });
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw new Error(`Cannot write ${path}: ${reasonOf(error)}.`, { cause: error });
  }
}

/** Relative when the file lies under the folder. */
export function shortPath(file: string, folder = process.cwd()): string {
  const path = relative(folder, file);
  return path.startsWith('..') || isAbsolute(path) ? file : path;
}
