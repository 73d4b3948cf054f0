import { spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = join(dirname(fileURLToPath(import.meta.url)), '..');
export const TOOLS = join(ROOT, '.tools');

export function stop(message) {
  console.error(message);
  process.exit(1);
}

/** Runs a command in the open, and stops if it fails. */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: 'inherit', ...options });
  if (status !== 0) stop(`Failed: ${command} ${args.join(' ')}${error ? ` (${error.message})` : ''}`);
}

export function outputOf(command, args) {
  const { status, stdout } = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 26 });
  return status === 0 ? stdout.trim() : undefined;
}

export function has(command) {
  return outputOf('sh', ['-c', 'command -v "$0"', command]) !== undefined;
}
