import type { Finding } from '../snapshot/finding';
import type { Range } from '../snapshot/snapshot';
import type { Verdict } from './hits/judge-hit';

export interface CallLocation {
  function: string;
  file?: string;
  line?: number;
}

/**
 * One write to the subject, the object that Why was asked about. Its location is the innermost frame of the user's own
 * code.
 */
export interface PastWrite extends CallLocation {
  /** Counts the subject's writes from 1. */
  serial: number;
  before: string;
  after: string;
  /** The part that `before` and `after` are of, when the subject is a struct or an array. */
  member?: string;
  verdict: Verdict;
  /** `unseen` is a change that was only noticed afterwards. */
  by: 'program' | 'kernel' | 'unseen';
  thread?: number;
  /** Another thread wrote the same bytes at that moment, and `before` and `after` are of both writes. */
  simultaneous?: boolean;
  /** Optimised code made it, and it may belong to another line nearby. */
  approximate?: boolean;
  /** The line that the debug info gives its instruction, when an optimiser merged it with that line's store. */
  filedLine?: number;
  /** It carried the value over from the subject's earlier address, as a growing vector does. */
  moved?: boolean;
  stack: CallLocation[];
  /** The name that the writer used. */
  through?: string;
  finding?: Finding;
}

/** The answer to "Why did this change?". */
export interface History {
  /** Absent for a crash that no corrupt object explains. */
  subject?: Range & { name: string; value: string };
  /** The signal and where it was raised, when the question was about a crash. */
  crash?: string;
  /** Newest first. */
  writes: PastWrite[];
  /** How many writes are not listed. */
  omitted: number;
  /** The value at the program's start, for a subject that exists for the whole run. */
  initial?: string;
  /** The watch did not cover every byte for the subject's whole life. */
  partial?: boolean;
  findings: Finding[];
  /** The limits of this answer, one sentence each. */
  notes: string[];
}
