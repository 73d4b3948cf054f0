import type { Finding, FindingKind } from '../snapshot/finding';

export { FINDING_KINDS, type Finding, type FindingKind, type LayoutSide } from '../snapshot/finding';

export const KIND_DESCRIPTIONS: Record<FindingKind, string> = {
  'smashed-canary': "A write ran over a frame's stack canary.",
  'heap-overflow': 'A write ran outside a malloc or new[] block.',
  'layout-conflict': 'Caller and callee have different layouts for one type name.',
  'width-mismatch': 'An object is written with a wider or narrower type than it has.',
  'smashed-return-address': "A write ran over a frame's return address.",
  'smashed-frame-pointer': "A write ran over a frame's saved frame pointer.",
  'clobbered-neighbour': 'A write ran out of one object and changed another.',
  'buffer-overflow': 'A write runs outside its object; no neighbour has changed.',
  'stray-pointer': 'A store through a pointer changed a local whose address was never taken.',
  'use-after-free': 'A write went through a pointer to a block that had been freed.',
  'padding-leak': 'Padding or stale bytes are sent out of the program.',
};

export function messageOfFinding({ title, detail, fix }: Finding): string {
  return `${title}. ${detail}.${fix && ` Fix: ${fix}.`}`;
}

export function isHint(finding: Finding): boolean {
  return finding.kind === 'padding-leak';
}

/** Findings with the same key are the same mistake. */
export function keyOfFinding(finding: Finding): string {
  return JSON.stringify([finding.file, finding.line, finding.target.name, isHint(finding)]);
}

/** `clobberscope-ignore` in a comment silences a line; kinds may follow a colon. */
export function isSuppressed(finding: Finding, sourceLine: string): boolean {
  const comment = /(?:\/\/|\/\*).*clobberscope-ignore(?:\s*:\s*([\w, -]+))?/.exec(sourceLine);
  return comment !== null && (comment[1]?.split(/[, ]+/).includes(finding.kind) ?? true);
}
