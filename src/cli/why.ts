import { buffer } from 'node:stream/consumers';
import type { History } from '../checks/history';
import { PrivateDebugger } from '../debugger/private/private-debugger';
import { hexAddress } from '../layout/bytes';
import { Inquiry } from '../runner/why/inquiry';
import type { Moment, Question } from '../runner/why/question';
import { SourceLibrary } from '../source/library';
import { headlineOf, historyText } from '../view/history-text';
import { runRequestOf, type CheckRequest } from './check-request';
import type { Invocation } from './options';
import { findingJson } from './reports';
import { sarifReport } from './sarif';
import { endWithProcess } from './signals';

function momentOf(invocation: Invocation): Moment {
  const [at, pass] = [invocation.one('at'), invocation.one('pass')];
  if (pass !== undefined && (at === undefined || !/^[1-9]\d{0,14}$/.test(pass)))
    throw new Error(at === undefined ? '--pass needs --at.' : `--pass needs a positive whole number, not "${pass}".`);
  if (at === undefined) return { kind: 'end' };
  const [, file, line] = /^(.+):([1-9]\d{0,8})$/.exec(at) ?? [];
  if (file === undefined) throw new Error(`--at needs FILE:LINE, not "${at}".`);
  if (invocation.subject === undefined)
    throw new Error('Name what to ask about: clobberscope why --at FILE:LINE EXPRESSION -- PROGRAM');
  return { kind: 'line', file, line: Number(line), pass: pass === undefined ? undefined : Number(pass) };
}

/** Only the first run's output is shown, and only with `echo`. */
export async function inquire(
  request: CheckRequest,
  question: Question,
  sources: SourceLibrary,
  input: Uint8Array | undefined,
  echo: boolean,
): Promise<History> {
  const { installed, run, contracts, isEnabled, watch, seconds } = request;
  const host = new PrivateDebugger(installed, run.program);
  endWithProcess(() => host.kill());
  const late = new Error(
    `There was no answer within the timeout of ${seconds} s. For a program that does not end, choose a pass with --at and --pass.`,
  );
  const timer = seconds === undefined ? undefined : setTimeout(() => host.kill(late), seconds * 1000);
  const onRun = (number: number, purpose: string): void => {
    host.onOutput = (chunk) => void (echo && number === 1 && process.stderr.write(chunk));
    if (process.stderr.isTTY) process.stderr.write(`clobberscope: run ${number}: ${purpose}\n`);
  };
  try {
    const toRun = { ...run, stdin: input ? host.inputFile(input) : run.stdin };
    return await new Inquiry({ host, toRun, sources, contracts, isEnabled, watch, onRun }, question).answer();
  } finally {
    clearTimeout(timer);
    host.kill();
  }
}

export function historyJson({ subject, writes, omitted, initial, crash, notes, ...history }: History): object {
  return {
    subject: subject ? { ...subject, address: hexAddress(subject.address) } : null,
    writes: writes.map(
      ({ file, line, function: name, before, after, member, verdict, by, thread, stack, through }) => ({
        ...{ file, line, function: name, before, after, member, verdict, through },
        ...{ by: by === 'unseen' ? undefined : by, thread, stack },
      }),
    ),
    ...{ omitted, initial, crash, notes },
    message: headlineOf({ ...history, subject, writes, omitted, initial, crash, notes }),
  };
}

export async function why(invocation: Invocation): Promise<number> {
  const question = { moment: momentOf(invocation), expression: invocation.subject };
  const request = await runRequestOf(invocation, 'why [EXPRESSION]');
  const sources = new SourceLibrary(() => request.sources);
  const input = request.run.stdin === '-' ? await buffer(process.stdin) : undefined;
  const history = await inquire(request, question, sources, input, true);
  const { findings, notes } = history;
  const format = invocation.one('format');
  const json = {
    version: 1,
    ...historyJson(history),
    findings: findings.map(findingJson),
    debugger: request.installed.name,
  };
  process.stdout.write(
    format === 'json'
      ? `${JSON.stringify(json, undefined, 2)}\n`
      : format === 'sarif'
        ? sarifReport({ findings, unchecked: [headlineOf(history), ...notes], complete: true })
        : historyText(history, (file, line) => sources.lineOf(file, line)),
  );
  return Number(findings.length > 0);
}
