import type { History } from '../checks/history';
import { hexAddress } from '../layout/bytes';
import { inquire } from '../runner/why/inquire';
import type { Moment } from '../runner/why/question';
import { headlineOf, historyText } from '../view/history-text';
import { runRequestOf } from './check-request';
import type { Invocation } from './options';
import { findingJson } from './reports';
import { sarifReport } from './sarif';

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

export function historyJson({ subject, writes, omitted, initial, crash, notes, ...history }: History): object {
  return {
    subject: subject ? { ...subject, address: hexAddress(subject.address) } : null,
    writes: writes.map(
      ({
        file,
        line,
        function: name,
        before,
        after,
        member,
        verdict,
        by,
        thread,
        simultaneous,
        stack,
        through,
        approximate,
      }) => ({
        ...{ file, line, function: name, before, after, member, verdict, through },
        ...{ by: by === 'unseen' ? undefined : by, thread, simultaneous, approximate, stack },
      }),
    ),
    ...{ omitted, initial, crash, notes },
    message: headlineOf({ ...history, subject, writes, omitted, initial, crash, notes }),
  };
}

export async function why(invocation: Invocation): Promise<number> {
  const question = { moment: momentOf(invocation), expression: invocation.subject };
  const request = await runRequestOf(invocation, 'why [EXPRESSION]');
  const onProgress = (message: string): unknown =>
    process.stderr.isTTY && process.stderr.write(`clobberscope: ${message}\n`);
  const history = await inquire({ ...request, onProgress }, question);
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
        : historyText(history, (file, line) => request.sources.lineOf(file, line)),
  );
  return Number(findings.length > 0);
}
