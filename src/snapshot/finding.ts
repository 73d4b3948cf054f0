import type { Range } from './snapshot';

/** Most informative first: when one mistake shows in several ways, it takes the earliest kind. */
export const FINDING_KINDS = [
  'smashed-canary',
  'heap-overflow',
  'layout-conflict',
  'width-mismatch',
  'smashed-return-address',
  'smashed-frame-pointer',
  'clobbered-neighbour',
  'buffer-overflow',
  'stray-pointer',
  'use-after-free',
  'padding-leak',
] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];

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
  /** Empty when no change is known to cure the fault. */
  fix: string;
  target: Range & { name: string; type?: string };
  /** At least this many bytes, counted from the target's start. */
  written: number;
  victims: Victim[];
  /** Found inside a callee. The same fault seen at the call is better worded, and is preferred. */
  inCallee?: boolean;
  /** The target's end and what follows it. */
  bytes?: { address: bigint; before: Uint8Array; after?: Uint8Array };
  /** Present when a new type for one declaration is the whole cure. */
  retype?: { name: string; from: string; to: string; file: string; line?: number };
  /** Where the block of a `use-after-free` was released. */
  freed?: { file: string; line: number; function: string };
  layouts?: [LayoutSide, LayoutSide];
}
