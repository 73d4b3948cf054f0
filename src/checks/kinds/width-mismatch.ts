import { wholeOf } from '../../evaluate/objects';
import type { Scene } from '../../evaluate/scene';
import { countBytes } from '../../layout/bytes';
import { isScalar, type TypeLayout } from '../../layout/types';
import { whereOf, type Write } from '../../writes/write';
import type { Finding } from '../finding';

/** Words a finding whose writer takes the target for a `type` of another width. */
export function explainWidthMismatch(
  { reader, sources }: Scene,
  finding: Finding,
  write: Write,
  type: TypeLayout,
): Finding {
  const { target, writer, through, reason } = write;
  const happened = finding.evidence === 'observed';
  const narrow = type.size < target.size;
  const byLength = type.kind === 'opaque';
  const spelled = /^\d*$/.test(type.name) ? '' : ` (${[...new Set([type.name, reason ?? type.name])].join(', from ')})`;
  const pointer = isScalar(target.type) && !/[[.]/.test(through.replace(target.name, '')) ? `&${target.name}` : through;
  const action = `${writer ?? `The store to ${through}`}${whereOf(write)} ${happened ? 'wrote' : 'will write'} ${countBytes(type.size)}${spelled}`;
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
  // A callee cannot name its caller's variable.
  const shorten = whereOf(write)
    ? `make ${target.name} ${countBytes(type.size)} wide, or give ${writer} the length ${target.size}`
    : `give ${writer} the length sizeof(${target.name})`;
  const canRetype = !byLength && isScalar(target.type) && target.type !== undefined && !/[\]]$/.test(target.name);
  const name = /[\w$]+$/.exec(target.name)?.[0] ?? target.name;
  const variable = target.member ? undefined : wholeOf(target)?.variable;
  const file = variable?.file === undefined ? finding.file : sources.localPath(variable.file);
  return {
    ...finding,
    title:
      finding.victims.length > 0
        ? finding.title
        : `${target.name} ${happened ? 'was' : 'is about to be'} written with the wrong width`,
    detail: `${action} ${into}, which holds ${target.size}${target.type ? ` (${target.type.name})` : ''}${rest}${others}`,
    fix: byLength
      ? shorten
      : `declare ${target.name.replace(/^(.*)\[[^[\]]*\]$/, 'the elements of $1')} as ${type.name}${reason?.startsWith('%') ? `, or change ${reason} to match it` : ''}`,
    retype: canRetype ? { name, from: target.type?.name ?? '', to: type.name, file, line: variable?.line } : undefined,
  };
}
