import { valueOf } from '../checks/harm/blame';
import { isCanaryIntact } from '../checks/kinds/frame-integrity';
import { SLOT_NAMES } from '../evaluate/objects';
import { countBytes, hexAddress, hexBytes } from '../layout/bytes';
import { holesBetween } from '../layout/members';
import type { FrameSlot } from '../snapshot/frame-slots';
import type { Reader } from '../snapshot/reader';
import {
  byAddress,
  endOf,
  rangeBetween,
  sameActivation,
  shortName,
  type Frame,
  type Range,
  type Variable,
} from '../snapshot/snapshot';
import type { AnalysisContext } from '../writes/analysis-context';
import { formatOffset, type Row, type View } from './row';
import { cachedRows } from './row-cache';
import { gapRow, marksOn, valueRow } from './value-rows';

const MAX_GLOBALS = 200;
const ABSENCES: Record<NonNullable<Variable['absence']>, string> = {
  register: 'in a register',
  'optimised-out': 'optimised out',
  unreadable: 'unreadable',
  'unknown-type': 'the debugger cannot read its type',
};

/** Why a variable's bytes are not yet its value. */
function invalidity(reader: Reader, frame: Frame, { storage, line }: Variable): string | undefined {
  const code = reader.code(frame);
  if (storage === 'static' || frame.optimised) return undefined;
  if (frame.level === 0 && code && frame.pc < code.bodyStart && frame.pc >= (frame.start ?? 0n)) return 'not yet valid';
  if (storage === 'argument' || !line || line < (frame.line ?? 0)) return undefined;
  const lineStart = code?.rows.find((row) => row.line === line && row.address >= code.bodyStart)?.address;
  return line > (frame.line ?? 0) || frame.pc === lineStart ? 'not yet initialised' : undefined;
}

function variableRow(view: View, frame: Frame, variable: Variable, id: string, offset?: string): Row[] {
  const { name, address, absence, storage } = variable;
  const type = view.context.reader.type(variable.type);
  if (!type) return [];
  if (address === undefined)
    return [
      {
        id,
        kind: 'value',
        name,
        type,
        width: String(type.size || '?'),
        value: ABSENCES[absence ?? 'optimised-out'],
      },
    ];
  const earlier = view.previous?.snapshot.frames.find((it) => sameActivation(it, frame));
  const existed =
    earlier?.variables === frame.variables ||
    earlier?.variables?.some((it) => it.address === address && it.name === name);
  const fresh =
    storage !== 'static' &&
    (!view.previous || !earlier || !existed || invalidity(view.previous, earlier, variable) !== undefined);
  const row = valueRow(view, {
    id,
    name,
    expression: name,
    address,
    type,
    offset,
    fresh,
    invalid: invalidity(view.context.reader, frame, variable),
  });
  return [storage === 'argument' && !row.note ? { ...row, note: 'argument' } : row];
}

/** A saved return address may carry Thumb's low bit, or a signature in its high bits. */
function isSameCode(reader: Reader, slot: Range, pc: bigint): boolean {
  const mask = { arm: ~1n, aarch64: (1n << 39n) - 1n }[reader.snapshot.target.arch] ?? -1n;
  const saved = reader.unsigned(slot);
  return saved !== undefined && ((saved ^ pc) & mask) === 0n;
}

function slotRow(view: View, frame: Frame, slot: FrameSlot, id: string, offset: string): Row {
  const { reader } = view.context;
  const name = SLOT_NAMES[slot.kind];
  const range = { address: slot.address, size: slot.size };
  const number = valueOf(reader, range);
  const intact = slot.kind === 'canary' ? isCanaryIntact(reader, slot) : undefined;
  const caller = reader.snapshot.frames.find(
    ({ level, pc }) => level === frame.level + 1 && isSameCode(reader, range, pc),
  );
  const known =
    slot.kind === 'canary'
      ? intact === undefined
        ? `${number} (guard unknown)`
        : intact
          ? 'intact'
          : 'smashed'
      : number;
  const earlier = view.previous?.snapshot.frames.find((it) => sameActivation(it, frame));
  const old =
    view.previous && earlier && earlier.pc >= (reader.code(frame)?.bodyStart ?? 0n) && intact !== true
      ? valueOf(view.previous, range)
      : '?';
  return {
    id,
    kind: 'slot',
    name,
    offset,
    range,
    width: String(slot.size),
    value: !slot.valid
      ? 'not yet valid'
      : slot.kind === 'return-address' && caller && caller.function !== '??'
        ? `into ${shortName(caller)}`
        : known,
    bytes: hexBytes(reader.leadingBytes(range)),
    was: old === '?' || old === number || !slot.valid ? undefined : old,
    ...(intact === false ? { mark: 'victim' } : intact ? {} : marksOn(view, range, name)),
  };
}

/** The variables and slots that lie in the frame, and the range that holds them. */
function contentsOf(
  context: AnalysisContext,
  frame: Frame,
): { placed: (Range & ({ variable: Variable } | { slot: FrameSlot }))[]; whole: Range } {
  const { sp, cfa } = frame;
  const near = (address: bigint): boolean =>
    sp === undefined || cfa === undefined || (address >= sp - 4096n && address < cfa + 4096n);
  const placed = [
    ...(frame.variables ?? []).flatMap((variable) => {
      const { address, storage } = variable;
      const inFrame =
        address !== undefined && storage !== 'static' && (near(address) || context.position(frame).inPrologue);
      return inFrame ? [{ variable, address, size: context.reader.type(variable.type)?.size ?? 0 }] : [];
    }),
    ...context.position(frame).slots.map((slot) => ({ slot, address: slot.address, size: slot.size })),
  ].sort(byAddress);
  const start = (placed[0]?.address ?? 0n) & ~7n;
  return {
    placed,
    whole: rangeBetween(
      start,
      placed.reduce((end, it) => (endOf(it) > end ? endOf(it) : end), start),
    ),
  };
}

/** Shadowed names get a number, counted from the outermost so that it holds when an inner block is entered. */
function idsOf(prefix: string, variables: readonly Variable[]): Map<Variable, string> {
  const seen = new Map<string, number>();
  return new Map(
    [...variables].reverse().map((variable) => {
      const count = seen.get(variable.name) ?? 0;
      seen.set(variable.name, count + 1);
      return [variable, `${prefix}/${variable.name}${count ? `#${count}` : ''}`];
    }),
  );
}

export function frameRow(view: View, frame: Frame): Row {
  const id = `frame ${frame.function}`;
  const { whole } = contentsOf(view.context, frame);
  const children = (later: View): Row[] => {
    const { placed } = contentsOf(later.context, frame);
    const ids = idsOf(id, frame.variables ?? []);
    const offsetOf = (address: bigint): string => formatOffset(address - whole.address, whole.size);
    const rows = placed.flatMap((it) =>
      'slot' in it
        ? [slotRow(later, frame, it.slot, `${id}/${it.slot.kind}`, offsetOf(it.address))]
        : variableRow(later, frame, it.variable, ids.get(it.variable) ?? '', offsetOf(it.address)),
    );
    const spans = placed.map(({ address, size }) => ({ offset: Number(address - whole.address), size }));
    const unplaced = frame.variables?.filter((it) => it.absence === 'unknown-type' && it.storage !== 'static') ?? [];
    const gapName = `(${['gap', ...unplaced.map(({ name }) => name)].join(' or ')})`;
    const gaps = holesBetween(spans, { offset: 0, size: whole.size }).map(({ offset, size }) => {
      const address = whole.address + BigInt(offset);
      return gapRow(later, `${id}/+${offset}`, gapName, { address, size }, offsetOf(address));
    });
    const inFrame = new Set(placed.flatMap((it) => ('variable' in it ? [it.variable] : [])));
    const elsewhere = (frame.variables ?? []).filter((it) => it.storage !== 'static' && !inFrame.has(it));
    return [
      ...[...rows, ...gaps].sort((a, b) => byAddress(a.range ?? whole, b.range ?? whole)),
      ...elsewhere.flatMap((variable) => variableRow(later, frame, variable, ids.get(variable) ?? '')),
    ];
  };
  const value = whole.size > 0 ? `frame at ${hexAddress(whole.address)}, ${countBytes(whole.size)}` : undefined;
  return {
    id,
    kind: 'frame',
    name: `${shortName(frame)}()`,
    value,
    range: whole.size > 0 ? whole : undefined,
    open: true,
    children: (later) => cachedRows(later, frame, children),
  };
}

/** The file-scope variables that a frame's function names. */
export function globalsOf(context: AnalysisContext, frame: Frame): Variable[] {
  const locals = new Set(frame.variables?.map(({ name }) => name));
  const mentioned =
    frame.globals ?? context.position(frame).variants.flatMap(({ fn }) => fn.uses.map(({ root }) => root));
  const names = [...new Set(mentioned)].filter((name) => !locals.has(name) && !/^(stdin|stdout|stderr)$/.test(name));
  return names.slice(0, MAX_GLOBALS).flatMap((name) => context.reader.named('global', frame, name) ?? []);
}

export function globalsRow(view: View, frame: Frame): Row[] {
  const statics = (frame.variables ?? []).filter(
    ({ storage, name }) => storage === 'static' && !/^__(func|FUNCTION|PRETTY_FUNCTION)__$/.test(name),
  );
  const variables = [...statics, ...globalsOf(view.context, frame)].sort((a, b) =>
    byAddress({ address: a.address ?? 0n }, { address: b.address ?? 0n }),
  );
  const ids = idsOf('globals', variables);
  const children = (later: View): Row[] =>
    variables.flatMap((variable) => variableRow(later, frame, variable, ids.get(variable) ?? ''));
  return variables.length > 0
    ? [{ id: 'globals', kind: 'group', name: 'Globals and statics', open: true, children }]
    : [];
}
