import type { Range } from '../snapshot/snapshot';

/** Most telling first: when one mistake shows in several ways, it takes the earliest kind. */
export const FINDING_KINDS = [
  'smashed-canary',
  'heap-overflow',
  'layout-conflict',
  'width-mismatch',
  'smashed-return-address',
  'smashed-frame-pointer',
  'clobbered-neighbour',
  'buffer-overflow',
  'padding-leak',
] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];

export const KIND_DESCRIPTIONS: Record<FindingKind, string> = {
  'smashed-canary': "A write ran over a frame's stack canary.",
  'heap-overflow': 'A write ran outside a malloc or new[] block.',
  'layout-conflict': 'Caller and callee have different layouts for one type name.',
  'width-mismatch': 'An object is written with a wider or narrower type than it has.',
  'smashed-return-address': "A write ran over a frame's return address.",
  'smashed-frame-pointer': "A write ran over a frame's saved frame pointer.",
  'clobbered-neighbour': 'A write ran out of one object and changed another.',
  'buffer-overflow': 'A write runs outside its object; no neighbour has changed.',
  'padding-leak': 'Padding or stale bytes are sent out of the program.',
};

export interface Victim extends Range {
  name: string;
  before: string;
  after: string;
}

export interface LayoutSide {
  owner: string;
  size: number;
  fields: { name: string; offset: number; size: number }[];
}

export interface Finding {
  kind: FindingKind;
  evidence: 'observed' | 'predicted';
  file: string;
  line: number;
  function: string;
  /** What happened, how, and what to do. */
  title: string;
  detail: string;
  fix: string;
  target: Range & { name: string; type?: string };
  /** At least this many bytes, counted from the target's start. */
  written: number;
  victims: Victim[];
  /** Seen from inside a callee, where the wording is less telling than at the call. */
  inCallee?: boolean;
  /** The target's end and what follows it. */
  bytes?: { address: bigint; before: Uint8Array; after?: Uint8Array };
  /** Present when a new type for one declaration is the whole cure. */
  retype?: { name: string; from: string; to: string; file: string; line?: number };
  layouts?: [LayoutSide, LayoutSide];
}

export function messageOfFinding({ title, detail, fix }: Finding): string {
  return `${title}. ${detail}. Fix: ${fix}.`;
}

export function isHint(finding: Finding): boolean {
  return finding.kind === 'padding-leak';
}

export function keyOfFinding(finding: Finding): string {
  return JSON.stringify([finding.file, finding.line, finding.target.name, isHint(finding)]);
}

/** `clobberscope-ignore` in a comment silences a line; kinds may follow a colon. */
export function isSuppressed(finding: Finding, sourceLine: string): boolean {
  const comment = /(?:\/\/|\/\*).*clobberscope-ignore(?:\s*:\s*([\w, -]+))?/.exec(sourceLine);
  return comment !== null && (comment[1]?.split(/[, ]+/).includes(finding.kind) ?? true);
}
