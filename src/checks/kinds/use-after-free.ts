import { basename } from 'node:path';
import type { StopView } from '../../evaluate/stop-view';
import type { Finding } from '../../snapshot/finding';
import type { Frame } from '../../snapshot/snapshot';
import { findingLocation, valueOf } from '../harm/blame';
import type { Hit } from '../hits/strays';

/** The finding to report if the pointer turns out to have been set before its block was freed. */
export function useAfterFreeFinding(
  stopView: StopView,
  frame: Frame,
  pointer: string,
  through: string,
  { subject, changed, after }: Hit,
): Finding {
  const { name, address, size } = subject;
  const victim = { name, address, size, before: valueOf(stopView.reader, subject), after: valueOf(after, subject) };
  return {
    kind: 'use-after-free',
    evidence: 'observed',
    ...findingLocation(stopView, frame),
    title: `${name} was overwritten: ${victim.before} → ${victim.after}`,
    detail: `The write to ${through} went through ${pointer}, which has not been set since its block was freed`,
    fix: `free the block only after the last write through ${pointer}`,
    target: { name: pointer, ...changed },
    written: changed.size,
    victims: [victim],
  };
}

export function withFreeLocation(
  finding: Finding,
  freed: { file: string; line: number; function: string } | undefined,
): Finding {
  return freed
    ? { ...finding, freed, detail: `${finding.detail}, at ${basename(freed.file)}:${freed.line} in ${freed.function}` }
    : finding;
}
