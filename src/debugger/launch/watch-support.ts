import { execFile } from 'node:child_process';
import { NO_SCRIPTS, toolOptions } from '../../common/tools';
import type { Target } from '../../snapshot/snapshot';
import type { DebuggerName } from '../dialects/dialect';
import { commandLineOf, findDebugger } from './discover';
import { HOST } from './host';

export const WATCH_MODES = ['auto', 'hardware', 'software'] as const;
export type WatchMode = (typeof WATCH_MODES)[number];

const TRIAL_MILLISECONDS = 20_000;
/** For each 32-bit architecture, the 64-bit one that can run it. */
const WIDER: Partial<Record<string, string>> = { i386: 'x86_64', arm: 'aarch64' };

/** Each trial starts a shell with a read watchpoint on `argc`, which the loader is sure to read. */
const TRIALS: Record<DebuggerName, { flags: string[]; each: string; commands: string[]; program: string[] }> = {
  gdb: {
    flags: ['-batch', '-iex', 'set debug-file-directory'],
    each: '-ex',
    commands: ['starti', 'awatch -l *(char *)$sp', 'continue'],
    program: ['--args', '/bin/sh', '-c', ':'],
  },
  lldb: {
    flags: ['--batch', '-O', 'settings set symbols.enable-external-lookup false'],
    each: '-o',
    commands: ['process launch -s', 'watchpoint set expression -w read_write -s 1 -- $sp', 'continue', 'kill'],
    program: ['--', '/bin/sh', '-c', ':'],
  },
};

let trial: Promise<boolean> | undefined;

function runTrial(): Promise<boolean> {
  const installed = findDebugger();
  const { flags, each, commands, program } = TRIALS[installed.name];
  const args = [...NO_SCRIPTS[installed.name], ...flags, ...commands.flatMap((command) => [each, command]), ...program];
  return new Promise((resolve) => {
    execFile(commandLineOf(installed), args, { ...toolOptions(), timeout: TRIAL_MILLISECONDS }, (_, stdout, stderr) =>
      resolve(!/exited (normally|with)|Could not insert|creation failed/.test(stdout + stderr)),
    ).stdin?.end();
  });
}

/**
 * Some hypervisors and WSL 1 accept a watchpoint and never trigger it. This tests for that once, in a process of our
 * own.
 */
export function watchpointsFireHere(): Promise<boolean> {
  // If the trial cannot run, watchpoints are assumed to work.
  return (trial ??= Promise.resolve()
    .then(runTrial)
    .catch(() => true));
}

/** `auto` yields to the environment variable, so that a whole test run can be forced one way. */
export async function usesHardware(mode: WatchMode, { os, arch }: Pick<Target, 'os' | 'arch'>): Promise<boolean> {
  const chosen = mode === 'auto' ? process.env.CLOBBERSCOPE_WATCH : mode;
  if (chosen === 'hardware' || chosen === 'software') return chosen === 'hardware';
  const onThisMachine = HOST.os === 'linux' && os === 'linux' && (WIDER[arch] ?? arch) === HOST.arch;
  return !onThisMachine || watchpointsFireHere();
}
