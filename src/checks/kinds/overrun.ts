import { maxOf, minOf } from '../../common/numbers';
import { wholeOf, type Extent, type MemoryObject } from '../../evaluate/objects';
import { countBytes } from '../../layout/bytes';
import { isScalar } from '../../layout/types';
import type { Reader } from '../../snapshot/reader';
import { endOf, rangeBetween } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';
import { calleeSuffix, type Write } from '../../writes/write';
import type { Finding, FindingKind } from '../finding';
import { findingLocation, valueOf } from '../harm/blame';
import type { Damage } from '../harm/damage';
import { fixFor } from './fixes';
import { explainLayoutConflict } from './layout-conflict';
import { explainWidthMismatch } from './width-mismatch';

const PICTURE_BYTES = 24n;

export const SLOT_FINDINGS: Partial<Record<MemoryObject['kind'], FindingKind>> = {
  canary: 'smashed-canary',
  'return-address': 'smashed-return-address',
  'saved-frame-pointer': 'smashed-frame-pointer',
};

function kindOf({ target, type }: Write, victims: readonly MemoryObject[]): FindingKind {
  const hit = (kind: MemoryObject['kind']): FindingKind | undefined =>
    victims.some((it) => it.kind === kind) ? SLOT_FINDINGS[kind] : undefined;
  if (target.block) return 'heap-overflow';
  const wrongWidth = type !== undefined || (isScalar(target.type) && victims.length > 0);
  return (
    hit('canary') ??
    (wrongWidth ? 'width-mismatch' : undefined) ??
    (victims.some((it) => it.kind === 'object') ? 'clobbered-neighbour' : undefined) ??
    hit('return-address') ??
    hit('saved-frame-pointer') ??
    (wholeOf(target)?.block ? 'heap-overflow' : 'buffer-overflow')
  );
}

/** The finding for a write that does not fit its target: predicted, or observed when `outcome` is given. */
export function overrunFinding(
  context: AnalysisContext,
  write: Write,
  outcome?: { after: Reader; damage: Damage },
): Finding {
  const { reader } = context;
  const { target, address = target.address, width = 0 } = write;
  const end = outcome?.damage.end ?? address + BigInt(width);
  const under = address < target.address;
  const written = under ? width : Number(end - target.address);
  const neighbours = outcome?.damage.victims ?? [];
  const victims = neighbours.map((it) => ({
    name: it.name,
    address: it.address,
    size: it.size,
    before: valueOf(reader, it),
    after: outcome ? valueOf(outcome.after, it) : '?',
  }));
  const shown = under
    ? rangeBetween(maxOf(address, target.address - PICTURE_BYTES), target.address + 4n)
    : rangeBetween(
        maxOf(target.address, endOf(target) - 8n),
        maxOf(endOf(target), minOf(end, endOf(target) + PICTURE_BYTES)),
      );
  const before = context.readsAreSafe || outcome ? reader.leadingBytes(shown) : new Uint8Array();
  const canary = neighbours.findIndex((it) => it.kind === 'canary');
  const first = victims[Math.max(0, canary)];
  const finding: Finding = {
    kind: kindOf(write, neighbours),
    evidence: outcome ? 'observed' : 'predicted',
    ...findingLocation(context, target.passedFrom ?? write.frame),
    title:
      first && !target.block
        ? `${first.name} was overwritten: ${first.before} → ${first.after}`
        : `${nameOf(target).replace(/^the /, 'The ')} ${outcome ? 'was' : 'is about to be'} ${under ? 'written before its start' : 'overrun'}`,
    detail:
      describeWrite(write, written, outcome?.damage, under) +
      victims
        .filter((it) => it !== first || target.block)
        .slice(0, 3)
        .map((it) => `; ${it.name} changed: ${it.before} → ${it.after}`)
        .join(''),
    ...fixFor(context, write),
    target: { name: target.name, address: target.address, size: target.size, type: target.type?.name },
    written,
    victims,
    inCallee: target.passedFrom !== undefined,
    bytes: {
      address: shown.address,
      before,
      after: outcome?.after.leadingBytes({ address: shown.address, size: before.length }),
    },
  };
  if (write.calleeLayout && target.type)
    return explainLayoutConflict(reader, finding, target.type, write.calleeLayout, write.writer ?? '');
  return write.type && !target.block ? explainWidthMismatch(context, finding, write, write.type) : finding;
}

/** A block has no name, and takes that of a pointer only when that points to its start. */
function nameOf({ name, interior }: Extent): string {
  return interior ? `the block that ${name} points into` : name;
}

function describeWrite(write: Write, written: number, damage: Damage | undefined, under: boolean): string {
  const happened = damage !== undefined;
  const { target, writer, through, reason, address = target.address, width, exact, text } = write;
  const holds = target.block
    ? `a heap block of ${target.size === target.block.requested ? '' : 'at most '}${countBytes(target.size)}`
    : `which holds ${target.size}${target.type ? ` (${target.type.name})` : ''}`;
  const verb = happened ? 'wrote' : exact ? 'will write' : 'may write';
  const action = `${writer ?? `The store to ${through}`}${calleeSuffix(write)} ${verb}`;
  const object = `${nameOf(target)}, ${holds}`;
  const offset = Number(address - target.address);
  if (width !== undefined && (!writer || (exact && address >= endOf(target))))
    return `${action} ${countBytes(width)} at offset ${offset} of ${object}`;
  if (under) return `${action} from offset ${offset} of ${object}`;
  if (write.appends)
    return `${writer}${calleeSuffix(write)} ${happened ? 'lengthened' : 'will lengthen'} the string to ${text ? '' : 'at least '}${countBytes(written)} in ${object}`;
  const measured = damage?.sureEnd === undefined && ((exact && width !== undefined) || text || !happened);
  const size = damage?.sureEnd === undefined ? written - offset : Number(damage.sureEnd - address);
  const why = reason && !/^\d+$/.test(reason) && width === size ? ` (${reason})` : '';
  return `${action} ${measured ? '' : 'at least '}${countBytes(size)}${why} ${offset > 0 ? `at offset ${offset} of` : 'into'} ${object}`;
}
