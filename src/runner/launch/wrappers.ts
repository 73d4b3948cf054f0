import { readFileSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { isBinary, readTextIfAny } from '../../common/files';
import { callerOf } from '../../debugger/capture/probe-channel';
import type { InstalledDebugger } from '../../debugger/launch/discover';
import type { ProgramToRun } from '../../debugger/launch/launch';
import { PrivateDebugger } from '../../debugger/private/private-debugger';

/** Commands that only set something up, and then exec another program. */
const WRAPPER_COMMANDS = /^(env|nice|nohup|stdbuf|taskset|setarch|ionice|(ba|da|z|k)?sh|busybox)$/;
const MAX_EXECS = 16;

function interpreterOf(path: string): string[] | undefined {
  const line = isBinary(path) ? undefined : /^#!\s*(\S+)[ \t]*(.*)/.exec(readTextIfAny(path) ?? '');
  return line?.slice(1).filter(Boolean);
}

export function isScript(path: string): boolean {
  return interpreterOf(path) !== undefined;
}

function listOf(processId: number, name: string): string[] {
  return readFileSync(`/proc/${processId}/${name}`, 'utf8').split('\0').slice(0, -1);
}

/**
 * Runs a wrapper, such as libtool's script or `env`, until it has become another program, and returns how it started
 * that. The program itself has not begun by then.
 */
export async function unwrapped(
  installed: InstalledDebugger,
  run: ProgramToRun,
  signal: AbortSignal,
): Promise<ProgramToRun> {
  const [interpreter, ...options] = interpreterOf(run.program) ?? [];
  if (interpreter === undefined && !WRAPPER_COMMANDS.test(basename(run.program))) return run;
  const advice = 'Name the compiled program itself, and give it its environment with --env.';
  if (process.platform !== 'linux')
    throw new Error(`${run.program} is a wrapper, which can be followed only on Linux. ${advice}`);
  const start = interpreter ? { ...run, program: interpreter, args: [...options, run.program, ...run.args] } : run;
  const host = new PrivateDebugger(installed, start.program);
  signal.addEventListener('abort', () => host.kill());
  try {
    const processId = await host.launch({ ...start, stdin: undefined });
    const call = callerOf(host);
    for (let count = 0; count < MAX_EXECS && (await call('runToExec', {})); count++) {
      const program = readlinkSync(`/proc/${processId}/exe`);
      if (WRAPPER_COMMANDS.test(basename(program))) continue;
      const pairs = listOf(processId, 'environ').map((it): [string, string] => [
        it.slice(0, it.indexOf('=')),
        it.slice(it.indexOf('=') + 1),
      ]);
      const env = Object.fromEntries(
        pairs.filter(([name, value]) => process.env[name] !== value && !['', '_'].includes(name)),
      );
      return {
        ...run,
        program,
        env,
        args: listOf(processId, 'cmdline').slice(1),
        cwd: readlinkSync(`/proc/${processId}/cwd`),
      };
    }
  } finally {
    host.kill();
  }
  throw new Error(`${run.program} ended without becoming another program by exec. ${advice}`);
}
