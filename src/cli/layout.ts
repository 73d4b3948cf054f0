import { resolve } from 'node:path';
import { isBinary } from '../common/files';
import { typesInBinary } from '../debugger/capture/binary-types';
import type { DebuggerName } from '../debugger/dialects/dialect';
import { findDebugger } from '../debugger/launch/discover';
import { abiOf, ABIS, type Abi } from '../layout/abi';
import { compareLayouts, describeLayout, formatPlacement, type AbiLayout, type Comparison } from '../layout/comparison';
import { retarget } from '../layout/retarget';
import { alignColumns, printable } from '../view/finding-text';
import { headerLayouts } from './header-layouts';
import type { Invocation } from './options';

async function fromBinary(invocation: Invocation, file: string, name: string, abis: Abi[]): Promise<AbiLayout[]> {
  const installed = findDebugger(invocation.one('debugger') as DebuggerName | undefined);
  const {
    types: [type],
    target,
  } = await typesInBinary(installed, resolve(file), name);
  if (!type)
    throw new Error(`${file} has no debug info for a type named ${name}. It must be built with -g and use the type.`);
  const own = abiOf({ ...target, os: target.os === 'unknown' ? 'linux' : target.os });
  return (abis.length > 0 ? abis : [own]).map((abi) => {
    if (abi.name !== own.name) return describeLayout(abi.name, retarget(type, own, abi));
    // On its own ABI the debug info is the truth; only the alignment has to be inferred.
    let align: number | undefined;
    try {
      align = retarget(type, own, own).layout.align;
    } catch {
      align = [own.pointerSize, 4, 2].find((it) => type.layout.size % it === 0);
    }
    return describeLayout(abi.name, { ...type, layout: { ...type.layout, align } });
  });
}

function comparisonText({ type, layouts, rows }: Comparison): string {
  const whole = (label: string, values: number[]): string[] => [
    new Set(values).size > 1 ? '≠' : '',
    label,
    '',
    ...values.map(String),
  ];
  const table = alignColumns([
    ['', type, '', ...layouts.map(({ abi }) => abi)],
    ...rows.map((row) => [
      row.differs ? '≠' : '',
      '  '.repeat(row.depth) + row.name.replace(/^.*\./, ''),
      row.type,
      ...row.cells.map(formatPlacement),
    ]),
    whole(
      'sizeof',
      layouts.map(({ size }) => size),
    ),
    whole(
      'alignof',
      layouts.map(({ align }) => align),
    ),
  ]);
  return printable(
    `${table.join('\n')}\n\nCells are +offset (size); bit-fields are +byte.bit (bits).${layouts.length > 1 ? ' ≠ marks a difference.' : ''}\n`,
  );
}

export async function layout(invocation: Invocation): Promise<number> {
  const [file, ...words] = invocation.operands;
  const name = words.join(' ');
  if (file === undefined || name === '') throw new Error('Name a file and a type: clobberscope layout FILE TYPE');
  const abis = invocation.all('abi').flatMap((wanted) => ABIS.filter((abi) => abi.name === wanted));
  const layouts =
    !file.startsWith('<') && isBinary(file)
      ? await fromBinary(invocation, file, name, abis)
      : await headerLayouts(invocation, file, name, abis);
  const json = layouts.map(({ members, ...whole }) => ({
    ...whole,
    fields: members
      .filter(({ depth }) => depth === 0)
      .map(({ name: field, offset, size, type, bitOffset, bitSize }) => ({
        name: field,
        offset,
        size,
        type,
        ...(bitSize === undefined ? {} : { bitOffset, bitSize }),
      })),
  }));
  process.stdout.write(
    invocation.one('format') === 'json'
      ? `${JSON.stringify({ version: 1, layouts: json }, undefined, 2)}\n`
      : comparisonText(compareLayouts(name, layouts)),
  );
  return 0;
}
