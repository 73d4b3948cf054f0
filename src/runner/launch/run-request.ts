import type { FindingKind } from '../../checks/finding';
import type { InstalledDebugger } from '../../debugger/launch/discover';
import type { ProgramToRun } from '../../debugger/launch/launch';
import type { WatchMode } from '../../debugger/launch/watch-support';
import type { SourceLibrary } from '../../source/library';
import type { Contracts } from '../../writes/contracts';

/** A program to run in a debugger of our own, with the sources and settings for judging it. */
export interface RunRequest {
  installed: InstalledDebugger;
  toRun: ProgramToRun;
  /** Its standard input, in place of a file. */
  input?: Uint8Array;
  sources: SourceLibrary;
  contracts: Contracts;
  isEnabled: (kind: FindingKind) => boolean;
  watch: WatchMode;
  /** The time limit of each run. */
  seconds?: number;
  /** Ends the debugger and the program. */
  signal?: AbortSignal;
  /** What the program prints, in its first run only. */
  onOutput?: (chunk: Buffer) => void;
  onProgress?: (message: string) => void;
}
