import type { StopView } from '../../evaluate/stop-view';
import { countBytes } from '../../layout/bytes';
import { isRecord, isScalar, type TypeLayout } from '../../layout/types';
import { calleeSuffix, type Write } from '../../writes/write';
import type { Finding } from '../finding';

/**
 * Says "wrote" only when every byte is known to be written: a length is an upper bound, and a library need not fill all
 * of a struct.
 */
function verbFor({ evidence, bytes, target }: Finding, { exact }: Write, type: TypeLayout): string {
  const isWhole = exact && !isRecord(type);
  if (evidence === 'predicted') return isWhole ? 'will write' : 'may write';
  const last = Number(target.address - (bytes?.address ?? 0n)) + type.size - 1;
  const reachedEnd = bytes?.after?.[last] !== undefined && bytes.after[last] !== bytes.before[last];
  return isWhole || reachedEnd ? 'wrote' : 'wrote up to';
}

/** Rewrites the title and detail of a finding whose writer takes the target for a `type` of another width. */
export function explainWidthMismatch({ reader }: StopView, finding: Finding, write: Write, type: TypeLayout): Finding {
  const { target, writer, through, reason } = write;
  const happened = finding.evidence === 'observed';
  const narrow = type.size < target.size;
  const spelled = /^\d*$/.test(type.name) ? '' : ` (${[...new Set([type.name, reason ?? type.name])].join(', from ')})`;
  const pointer = isScalar(target.type) && !/[[.]/.test(through.replace(target.name, '')) ? `&${target.name}` : through;
  const action = `${writer ?? `The store to ${through}`}${calleeSuffix(write)} ${verbFor(finding, write, type)} ${countBytes(type.size)}${spelled}`;
  const into =
    writer && pointer.includes(target.name)
      ? `through ${pointer}`
      : `${writer ? `through ${through} ` : ''}into ${target.name}`;
  const half = reader.snapshot.target.byteOrder === 'big' ? 'its high part, so the value is wrong' : 'its low part';
  const rest = narrow
    ? `. That is ${half}; the other ${countBytes(target.size - type.size)} ${happened ? 'kept' : 'will keep'} what they held`
    : '';
  const others = finding.victims
    .slice(1, 4)
    .map((it) => `; ${it.name} changed: ${it.before} → ${it.after}`)
    .join('');
  return {
    ...finding,
    title:
      finding.victims.length > 0
        ? finding.title
        : `${target.name} ${happened ? 'was' : 'is about to be'} written with the wrong width`,
    detail: `${action} ${into}, which holds ${target.size}${target.type ? ` (${target.type.name})` : ''}${rest}${others}`,
  };
}
