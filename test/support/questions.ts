import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { usesHardware } from '../../src/debugger/launch/watch-support';
import { why, writeFiles } from './toolchain';

/** The question on the first line of a program in test/cases/why. */
export function questionOf({ facts, name, seen }) {
  const input = facts.stdin ? ['--stdin', join(writeFiles({ input: facts.stdin }), 'input')] : [];
  return [...input, ...(facts.ask ? ['--at', `${name}:${seen}`, facts.ask] : [])];
}

/** Each debugger with each way of watching. */
export const WATCH_WAYS = [
  ['gdb', 'hardware'],
  ['lldb', 'software'],
  ['lldb', 'hardware'],
  ['gdb', 'software'],
];

/** Software stands in for the hardware where that never fires, and in a run with --software-watch. */
export async function flagsOf([name, watch]: string[]) {
  const isHardware = watch === 'hardware' && (await usesHardware('auto', { os: 'linux', arch: 'x86_64' }));
  return ['--debugger', name, '--watch', isHardware ? 'hardware' : 'software'];
}

/** Asks about a faulty program's victim, at the first line after the faulty one where it is still known. */
export async function askAboutVictim(bug, program, flags: string[]) {
  const lines = readFileSync(bug.source, 'utf8').split('\n');
  const { victim, ask = victim } = bug.facts;
  const [root] = /\w+/.exec(ask);
  const mentions = (line) => Number(new RegExp(`(printf|return|cout).*\\b${root}\\b`).test(lines[line - 1]));
  const later = lines.map((_, index) => index + 1).filter((line) => line > bug.line && /;/.test(lines[line - 1]));
  let answer;
  for (const line of later.sort((a, b) => mentions(b) - mentions(a)).slice(0, 4)) {
    answer = await why(program, [...flags, '--timeout', '120', '--at', `${bug.name}:${line}`, ask]);
    if (answer.code !== 2 || /not in memory/.test(answer.stderr)) break;
  }
  return answer;
}

/** Whether an answer blames the marked line, itself or as a caller, and names the right target. */
export function blames({ writes = [], findings = [] }, { line, facts }) {
  const stray = writes.some((it) => it.verdict === 'stray' && it.stack.some((frame) => frame.line === line));
  const lastName = (name) => /\w+(?=(\[.*\])*$)/.exec(name)?.[0];
  const named = findings.some(({ target }) => lastName(target.name) === lastName(facts.target));
  return named && (stray || findings.some((it) => it.line === line));
}
