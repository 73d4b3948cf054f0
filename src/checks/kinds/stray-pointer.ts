import { countBytes } from '../../layout/bytes';
import type { Reader } from '../../snapshot/reader';
import { contains } from '../../snapshot/snapshot';
import { isNeverAddressed } from '../../writes/access';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { Write } from '../../writes/write';
import type { Finding } from '../finding';
import { findingLocation, valueOf } from '../harm/blame';
import { changedEnd, isAlive } from '../harm/damage';

/** Whether a store through a pointer goes to a local whose address is never taken. */
export function isStrayPointerStore(context: AnalysisContext, { writer, target, address, frame }: Write): boolean {
  if (writer || !target.fromAddressOnly || !target.frame || address === undefined || !contains(target, address))
    return false;
  // A caller's local may be passed implicitly, by `__attribute__((cleanup))`, so a parameter that points to one is not
  // stray.
  return (target.frame === frame || Boolean(target.mayBeStale)) && isNeverAddressed(context, target);
}

/** The finding for a stray store, once the local has been seen to change. */
export function strayPointerFinding(context: AnalysisContext, after: Reader, write: Write): Finding | undefined {
  const { reader } = context;
  const { target, through, width = target.size } = write;
  if (!target.frame || !isAlive(after, target) || changedEnd(reader, after, target) === undefined) return undefined;
  const { name, address, size } = target;
  const victim = { name, address, size, before: valueOf(reader, target), after: valueOf(after, target) };
  return {
    kind: 'stray-pointer',
    evidence: 'observed',
    ...findingLocation(context, write.frame),
    title: `${name} was overwritten: ${victim.before} → ${victim.after}`,
    detail: `The store to ${through} wrote ${countBytes(width)} into ${name}, a local of ${findingLocation(context, target.frame).function} whose address is never taken. The pointer may be uninitialised, or left over from a function that has returned`,
    fix: '',
    target: { name: through, address: write.address ?? address, size: width },
    written: width,
    victims: [victim],
    bytes: { address, before: reader.leadingBytes(target), after: after.leadingBytes(target) },
  };
}
