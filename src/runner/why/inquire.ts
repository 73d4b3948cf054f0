import type { History } from '../../checks/history';
import { PrivateDebugger } from '../../debugger/private/private-debugger';
import { NoPrivateRunError } from '../../debugger/private/private-run';
import type { RunRequest } from '../launch/run-request';
import { Inquiry } from './inquiry';
import type { Question } from './question';

/** Starts a private debugger, answers one Why question in it, and ends it. */
export async function inquire(request: RunRequest, question: Question): Promise<History> {
  const { installed, input, seconds, signal, onOutput, onProgress } = request;
  signal?.throwIfAborted();
  const host = new PrivateDebugger(installed, request.toRun.program);
  signal?.addEventListener('abort', () => host.kill());
  const late = new Error(
    `There was no answer within the timeout of ${seconds} s. For a program that does not end, choose a pass with --at and --pass.`,
  );
  const timer = seconds === undefined ? undefined : setTimeout(() => host.kill(late), seconds * 1000);
  const onRun = (number: number, purpose: string): void => {
    host.onOutput = (chunk) => void (number === 1 && onOutput?.(chunk));
    onProgress?.(`run ${number}: ${purpose}`);
  };
  try {
    const toRun = { ...request.toRun, stdin: input ? host.inputFile(input) : request.toRun.stdin };
    return await new Inquiry({ ...request, host, toRun, onRun }, question).answer();
  } catch (error) {
    if (!(error instanceof NoPrivateRunError)) throw error;
    throw new NoPrivateRunError(`The program cannot be run again to find out, because ${error.message}.`, {
      cause: error,
    });
  } finally {
    clearTimeout(timer);
    host.kill();
  }
}
