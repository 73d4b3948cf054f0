import { fork, type ChildProcess } from 'node:child_process';
import { join } from 'node:path';

const idle: ChildProcess[] = [];

/** Starting Node and warming it up is most of what a command costs on a small program. */
export function runWarm(args: string[], cwd = process.cwd()) {
  const child =
    idle.pop() ??
    fork(join(__dirname, 'warm-cli.main.js'), {
      execArgv: ['--liftoff-only'],
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
  child.channel.ref();
  child.unref();
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve, reject) => {
    const onExit = (code) => reject(new Error(`The command line crashed with ${code}.`));
    child.once('exit', onExit).once('message', (result: never) => {
      child.off('exit', onExit).channel.unref();
      idle.push(child);
      resolve(result);
    });
    child.send({ args, cwd });
  });
}
