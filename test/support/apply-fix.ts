// Makes the change that a fix's words name, as a user would. Only the finding and the source are looked at.
import assert from 'node:assert/strict';
import { escapeRegExp } from '../../src/common/text';
import { retypeEdit } from '../../src/source/retype';
import { Contracts } from '../../src/writes/contracts';

function replaced(text: string, pattern: RegExp, replacement: (...groups: string[]) => string) {
  assert.match(text, pattern);
  return text.replace(pattern, replacement);
}

/** Applies an edit to the text that starts with the finding's line. */
function fromLine(text: string, line: number, edit: (rest: string) => string) {
  const lines = text.split('\n');
  return [...lines.slice(0, line - 1), edit(lines.slice(line - 1).join('\n'))].join('\n');
}

/** Rewrites the first call of a function. */
function withCall(text: string, callee: string, rewrite: (args: string[]) => string) {
  const head = new RegExp(String.raw`\b${callee}\(`).exec(text);
  assert.ok(head, `no call of ${callee}`);
  const start = head.index + head[0].length;
  const args = [''];
  let [depth, end] = [0, start];
  for (const [token] of text.slice(start).matchAll(/"(?:\\.|[^"])*"|'(?:\\.|[^'])*'|[^]/g)) {
    end += token.length;
    depth += Number(token === '(') - Number(token === ')');
    if (depth < 0) break;
    if (token === ',' && depth === 0) args.push('');
    else args[args.length - 1] += token;
  }
  return text.slice(0, head.index) + rewrite(args) + text.slice(end);
}

const lastName = (name: string) => /\w+(?=(\[.*\])*$)/.exec(name)[0];

/** The declaration of a name, whose groups are what comes before its type, its type, and its dimensions. */
function declarationOf(name: string) {
  const type = String.raw`(?:(?:unsigned|signed|struct|long)\s+)*(?!return|static)[\w:]+[ *]+|\S* ?struct \{.*\} `;
  return new RegExp(
    String.raw`((?:^|[;{])\s*(?:static\s+)?)(${type})${lastName(name)}((?:\[[^\]]*\])*)(?=\s*[;=,])`,
    'm',
  );
}

function declared(text: string, name: string, type: string) {
  return replaced(
    text,
    declarationOf(name),
    (_, before, __, dimensions) => `${before}${type} ${lastName(name)}${dimensions}`,
  );
}

function withLength(text: string, { line, detail }, callee: string, length: string) {
  const contracts = new Contracts();
  const edit = (rest: string) =>
    withCall(rest, callee, (args) => {
      const { writes } = contracts.find(callee, rest.includes(`.${callee}(`));
      const index = writes.find((rule) => rule.length).length.findLast((it) => args[it].trim() !== '1');
      return `${callee}(${args.with(index, length).join()})`;
    });
  const caller = new RegExp(String.raw`^${callee} in (\w+)`).exec(detail)?.[1];
  return fromLine(text, caller ? text.split('\n').findIndex((it) => it.includes(`${caller}(`)) + 1 : line, edit);
}

/** An index that would be out of range is replaced by 0. */
function withIndex(text: string, { line, detail }, index: string, isInRange: string) {
  const place = new RegExp(String.raw`(?<=[[(])${escapeRegExp(index)}(\+\+)?(?=[\],])`);
  const edit = (rest: string) => replaced(rest, place, (whole) => `(long)(${index}) ${isInRange} ? ${whole} : 0`);
  return fromLine(text, /^The store to \S+ in /.test(detail) ? 1 : line, edit);
}

type Form = [RegExp, (text: string, finding, ...parts: string[]) => string];

export const FORMS: Record<string, Form> = {
  'element type': [/^declare the elements of (\S+) as (.*)$/, (text, _, name, type) => declared(text, name, type)],
  type: [
    /^declare (\S+) as (.*)$/,
    (text, { retype }, name, type) => {
      const change = retype && retypeEdit(text, retype);
      if (!change) return declared(text, name, type);
      assert.equal(retype.to, type);
      return fromLine(
        text,
        change.line + 1,
        (rest) => rest.slice(0, change.start) + change.text + rest.slice(change.end),
      );
    },
  ],
  width: [
    /^make (\S+) (\d+) bytes wide$/,
    (text, _, name, size) => declared(text, name, `__INT${8 * Number(size)}_TYPE__`),
  ],
  size: [
    /^make (\S+) at least (\d+) bytes$/,
    (text, _, name, size) =>
      replaced(text, declarationOf(name), (__, before, type, dimensions) =>
        dimensions
          ? `${before}${type}${lastName(name)}${dimensions.replace(/\[[^\]]*\]$/, `[(${size} - 1) / sizeof(${type}) + 1]`)}`
          : `${before}struct { char bytes[${size}]; } ${lastName(name)}`,
      ),
  ],
  allocation: [
    /^allocate (?:at least )?(.*) bytes for (\S+)$/,
    (text, _, size, name) =>
      replaced(
        text,
        new RegExp(String.raw`(\b${name} = )\w*alloc\w*\(.*\);`),
        (__, start) => `${start}malloc(${size});`,
      ),
  ],
  format: [
    /^change the format to (.*)$/,
    (text, { line }, format) => fromLine(text, line, (rest) => replaced(rest, /L?"[^"]*%[^"]*"/, () => format)),
  ],
  conversion: [
    /^change (%.*)$/,
    (original, _, changes) =>
      changes.split(' and ').reduce((text, change) => {
        const [from, to] = change.split(' to ');
        return replaced(text, new RegExp(String.raw`("[^"\n]*?)${escapeRegExp(from)}`), (__, start) => start + to);
      }, original),
  ],
  length: [/^give (\w+) (?:the length|a length of at most) (\S+)(?: in place of .*)?$/, withLength],
  'stored length': [
    /^set (\S+) to (\d+) before the call$/,
    (text, { line }, name, size) => fromLine(text, line, (rest) => `${name} = ${size}; ${rest}`),
  ],
  'bounded call': [
    /^use (\w+) with the size (\d+) in place of (\w+)$/,
    (text, { line }, bounded, size, callee) => {
      const extra = { strcpy: ['"%s"'], wcscpy: ['L"%ls"'], gets: ['stdin'] }[callee] ?? [];
      const edit = (rest) =>
        withCall(rest, callee, ([out, ...args]) => `${bounded}(${[out, size, ...extra, ...args].join()})`);
      return fromLine(text, line, edit);
    },
  ],
  'upper bound': [
    /^keep the index (.*)(?<!going) below (\d+)$/,
    (text, finding, index, count) => withIndex(text, finding, index, `< ${count}`),
  ],
  'lower bound': [
    /^keep the index (.*) from going below 0$/,
    (text, finding, index) => withIndex(text, finding, index, '>= 0'),
  ],
  'allocated bound': [
    /^keep the index (.*) below the number of elements allocated$/,
    (text, finding, index) =>
      withIndex(text, finding, index, `< ${finding.target.size} / sizeof ${finding.target.name}[0]`),
  ],
};

/** These say what to do, but name no type, conversion or size. */
const IN_GENERAL = /^(build both files|free the block only|clear \S+ with memset|send its members)/;

/** The source after each of the changes that a finding offers. */
export function mendedSources(text: string, finding): { form: string; change: string; text: string }[] {
  const changes: string[] = finding.fix.split(', or ').filter((it) => it && !IN_GENERAL.test(it));
  return changes.map((change) => {
    const found = Object.entries(FORMS).find(([, [it]]) => it.test(change));
    assert.ok(found, `no way is known to ${change}`);
    const [form, [pattern, apply]] = found;
    return { form, change, text: apply(text, finding, ...pattern.exec(change).slice(1)) };
  });
}
