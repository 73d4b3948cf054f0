import { basename } from 'node:path';
import { keyOfFinding } from '../checks/finding';
import type { CallLocation, History, PastWrite } from '../checks/history';
import { plural } from '../common/text';
import { countBytes } from '../layout/bytes';
import { isSystemPath } from '../source/library';
import { alignColumns, printable } from './finding-text';

/** Consecutive writes from one call stack with one verdict. */
export interface WriteGroup {
  newest: PastWrite;
  /** The value before the oldest write, then the value after each write. */
  values: string[];
  count: number;
}

const ALIKE_IN_GROUP = [
  'stack',
  'verdict',
  'by',
  'thread',
  'member',
  'through',
  'simultaneous',
  'approximate',
] as const;
const MAX_GROUPS = 30;
const MAX_CALLS = 6;
const MAX_VALUES = 5;
/** A longer change has a line to itself, so that it does not push every row's place off the screen. */
const MAX_CHANGE_WIDTH = 48;

export function locationText({ file, line }: CallLocation): string {
  return file === undefined ? '' : `${basename(file)}:${line}`;
}

/** Without template arguments, inline namespaces and the return type. */
function libraryNameOf(name: string): string {
  const plain = name.replace(/(?<!operator<?)<[^<>]*>/g, '');
  return plain === name
    ? name.replace(/\bstd::__\w+::/, 'std::').replace(/^.*(?<!operator) /, '')
    : libraryNameOf(plain);
}

export function stackText(stack: readonly CallLocation[]): string {
  const own = stack.findIndex(({ file }) => file !== undefined && !isSystemPath(file));
  // Of the library's frames, only the one that the user's code called has a name that the user knows.
  const shown = stack.slice(Math.max(0, own - 1)).filter((it) => !/^(\?\?|___lldb_unnamed)/.test(it.function));
  const calls = shown
    .slice(0, MAX_CALLS)
    .map((it) =>
      it.file && !isSystemPath(it.file) ? `${it.function} (${locationText(it)})` : libraryNameOf(it.function),
    );
  return [...calls, ...(shown.length > MAX_CALLS ? ['…'] : [])].join(' ← ');
}

/** Groups writes, newest first. Two are merged only if the old value of one is the new value of the other. */
export function groupWrites(writes: readonly PastWrite[]): WriteGroup[] {
  const keyOf = (write: PastWrite): string =>
    JSON.stringify([...ALIKE_IN_GROUP.map((key) => write[key]), write.finding && keyOfFinding(write.finding)]);
  const groups: WriteGroup[] = [];
  for (const write of writes) {
    const last = groups.at(-1);
    if (last?.values[0] === write.after && keyOf(last.newest) === keyOf(write)) {
      last.values.unshift(write.before);
      last.count++;
    } else groups.push({ newest: write, values: [write.before, write.after], count: 1 });
  }
  return groups;
}

/** The write that answers the question: the newest that a finding is about, or else the newest stray one, or else the newest. */
export function primaryWrite({ writes, findings }: History): PastWrite | undefined {
  const keys = findings.map(keyOfFinding);
  return (
    writes.find(({ verdict, finding }) => verdict === 'stray' && finding && keys.includes(keyOfFinding(finding))) ??
    writes.find(({ verdict }) => verdict === 'stray') ??
    writes[0]
  );
}

function nameUsed(through: string | undefined, subject: string | undefined): string[] {
  if (through === undefined || through === subject) return [];
  return [`${through.endsWith('()') ? 'in' : through.endsWith(')') ? 'with' : 'as'} ${through}`];
}

function actionOf({ finding, verdict, through, by, moved }: PastWrite, subject: string): string {
  if (moved) return 'moved it here from its earlier storage';
  const kernel = by === 'kernel' ? 'had the kernel write' : 'wrote';
  if (verdict === 'stray' && finding) {
    const { kind, target, written, victims } = finding;
    if (kind === 'use-after-free') return `${kernel} through ${target.name}, which points into a block that was freed`;
    if (kind === 'stray-pointer') return `${kernel} through a stray pointer, as ${target.name}`;
    if (kind === 'width-mismatch')
      return `${kernel} ${countBytes(written)} into ${target.name}, which holds ${target.size}`;
    return `${kernel} ${(victims[0]?.address ?? target.address) < target.address ? 'before the start' : 'past the end'} of ${target.name}`;
  }
  if (verdict === 'stray') return `${kernel} outside the object that it meant`;
  const as = nameUsed(through, subject)
    .map((words) => `, ${words}`)
    .join('');
  return verdict === 'assignment' && by !== 'kernel' ? `assigned it${as}` : `${kernel} it${as}`;
}

/** The answer in one sentence. */
export function headlineOf(history: History): string {
  const { subject, crash, writes, initial, partial } = history;
  const write = primaryWrite(history);
  if (!subject)
    return `The program crashed with ${crash}. To see who wrote a variable that it used there, ask about that`;
  const state = `${subject.name} is ${subject.value}`;
  const place = write && (locationText(write) || write.function || 'code without debug info');
  const where = write?.approximate ? `optimised code at or near ${place}` : place;
  const action =
    write && (write.by === 'unseen' ? 'of a write that was not seen' : `${where} ${actionOf(write, subject.name)}`);
  if (crash && write?.verdict === 'stray')
    return `The program crashed with ${crash} because ${action} and changed ${subject.name}`;
  const unchanged =
    initial === undefined ? 'nothing has changed it since it came to be' : "has been since the program's start";
  const plain = action
    ? `${state} because ${action}`
    : `${state}, and ${partial ? 'no write to it was seen' : unchanged}`;
  const finding = write?.verdict === 'unknown' ? 'no write is known to be stray' : 'no stray write was found';
  if (crash) return `The program crashed with ${crash}, and ${finding}: ${plain}`;
  const later = writes.slice(0, write ? writes.indexOf(write) : 0).filter(({ verdict }) => verdict !== 'stray').length;
  return later > 0
    ? `${state}. Before its last ${later === 1 ? 'write' : `${later} writes`}, ${action} and changed it`
    : plain;
}

export function changeText({ newest, values }: WriteGroup): string {
  const shown = values.length > MAX_VALUES ? [...values.slice(0, 2), '…', ...values.slice(-2)] : values;
  return `${newest.member ? `${newest.member}: ` : ''}${shown.join(' → ')}`;
}

/** The short remarks beside a group, such as its count and thread. */
export function remarksOn(
  { newest: { by, thread, through, verdict, simultaneous, approximate }, count }: WriteGroup,
  { subject, writes }: History,
): string[] {
  return [
    ...(count > 1 ? [`${count} writes`] : []),
    ...(by === 'kernel' ? ['by the kernel'] : by === 'unseen' ? ['its writer was not seen'] : []),
    ...(thread !== undefined && writes.some((it) => (it.thread ?? 1) !== 1) ? [`thread ${thread}`] : []),
    ...(simultaneous ? ['at the same moment as another'] : []),
    ...(approximate ? ['or a line nearby'] : []),
    ...(verdict === 'stray' ? [] : nameUsed(through, subject?.name)),
  ];
}

/** The groups that are shown, with the number of writes that are left out before each and at the end. */
export function shownGroups({ writes, omitted }: History): (WriteGroup | number)[] {
  const shown: (WriteGroup | number)[] = [];
  const leaveOut = (count: number): void =>
    void shown.push(count + (typeof shown.at(-1) === 'number' ? Number(shown.pop()) : 0));
  groupWrites(writes).forEach((group, index) =>
    index < MAX_GROUPS || group.newest.finding ? shown.push(group) : leaveOut(group.count),
  );
  if (omitted > 0) leaveOut(omitted);
  return shown;
}

export function historyText(history: History, lineOf: (file: string, line: number) => string | undefined): string {
  const write = primaryWrite(history);
  const source = write?.file === undefined ? undefined : lineOf(write.file, write.line ?? 0)?.trim();
  const number = String(write?.line ?? '');
  const finding = write?.finding;
  const details = [
    ...(source ? [`${number} | ${source}`] : []),
    ...(finding ? [`${' '.repeat(number.length)} | ${finding.detail}`] : []),
    ...(write?.stack.length ? [stackText(write.stack)] : []),
    ...(finding?.fix ? [`Fix: ${finding.fix}.`] : []),
  ];
  const cells = shownGroups(history).map((group) =>
    typeof group === 'number'
      ? ['…', `${plural(group, 'more write')}`, '', '', '']
      : [
          changeText(group),
          locationText(group.newest),
          group.newest.function,
          group.newest.verdict,
          remarksOn(group, history).join(', '),
        ],
  );
  if (history.initial !== undefined && cells.length > 0) cells.push([history.initial, '(at the start)', '', '', '']);
  const isLong = ([change = '']: string[]): boolean => change.length > MAX_CHANGE_WIDTH;
  const rows = alignColumns(cells.map((row) => (isLong(row) ? ['', ...row.slice(1)] : row))).flatMap((line, index) => {
    const row = cells[index] ?? [];
    return isLong(row) ? [row[0] ?? '', line] : [line];
  });
  const indented = (lines: string[]): string => lines.map((line) => `  ${line}\n`).join('');
  return printable(
    [
      `${headlineOf(history)}\n`,
      indented(details),
      rows.length > 0 ? `History, newest first\n${indented(rows)}` : '',
      history.notes.map((note) => `Note: ${note}.\n`).join(''),
    ]
      .filter(Boolean)
      .join('\n'),
  );
}
