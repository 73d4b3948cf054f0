import { rangesOf } from '../../evaluate/statement-code';
import { parseInstruction } from '../../snapshot/instruction';
import { contains, endOf, sameActivation, type FunctionCode, type Range, type Snapshot } from '../../snapshot/snapshot';
import type { Statement } from '../../source/statements';

interface Running {
  snapshot: Snapshot;
  code: Range[];
  exits: bigint[];
  /** The statement has no exit in its own function, so `exits` holds the return address. */
  returns: boolean;
  misses: number;
}

/** How often other calls or threads may hit a statement's exit breakpoints before it is given up. */
const MAX_MISSES = 32;
const MAX_RUNNING = 64;

/**
 * The addresses at which execution can leave a statement: the end of each of its code ranges, and its jump targets.
 * Unlike `next`, breakpoints there cost the same however long the statement runs.
 */
function exitsOf(ranges: readonly Range[], repeats: boolean, code: FunctionCode): bigint[] {
  const inside = (address: bigint): boolean => ranges.some((range) => contains(range, address));
  const jumps = code.instructions
    .filter(({ address, text }) => inside(address) && !/^(call|bl\b)/.test(text))
    .flatMap(({ text }) => text.match(/\b0x[0-9a-f]+\b/g) ?? [])
    .map(BigInt);
  const isInstruction = (target: bigint): boolean => code.instructions.some(({ address }) => address === target);
  // A jump back to its own start begins another pass, unless the statement itself repeats.
  const leaves = (target: bigint): boolean => !inside(target) || (!repeats && target === ranges[0]?.address);
  return [...new Set([...ranges.map(endOf), ...jumps])].filter((target) => leaves(target) && isInstruction(target));
}

const RETURN = /^(rep\w* )?ret|^bx\s+lr|^blr$|^(pop|ldm).*\bpc\b/;

/**
 * Where the epilogues in a statement begin, as on the line of a closing brace. After the return its locals are gone,
 * so this is the last place where a write to them can be seen.
 */
function epiloguesIn(ranges: readonly Range[], { instructions }: FunctionCode, arch: string): bigint[] {
  const unwinds = (text: string): boolean => {
    const { operation, register = '', stores } = parseInstruction(text, arch);
    return (
      /^(leave|pop|ldm|aut|mtlr)/.test(operation) ||
      (!stores && /^([re]?sp|x29|r1)$/.test(register) && (register !== 'r1' || arch === 'powerpc'))
    );
  };
  return ranges.flatMap((range) => {
    const own = instructions.filter(({ address }) => contains(range, address));
    return own.flatMap(({ text }, index) => {
      if (!RETURN.test(text.trim())) return [];
      const first = own.slice(0, index).findLastIndex((it) => !unwinds(it.text)) + 1;
      return first > 0 ? (own[first]?.address ?? []) : [];
    });
  });
}

/**
 * The statements that have started and not ended. Each keeps a snapshot from its start, to compare with at its exit.
 */
export class RunningStatements {
  private running: Running[] = [];

  get exits(): bigint[] {
    return this.running.flatMap(({ exits }) => exits);
  }

  get innermostExits(): bigint[] {
    return this.running.at(-1)?.exits ?? [];
  }

  begin(snapshot: Snapshot, statement: Statement, code: FunctionCode, optimised: boolean): void {
    const ranges = rangesOf(statement, code);
    const epilogues = optimised ? [] : epiloguesIn(ranges, code, snapshot.target.arch);
    const own = [...exitsOf(ranges, statement.repeats, code), ...epilogues];
    const returnAddress = own.length > 0 || optimised ? undefined : snapshot.frames[1]?.pc;
    const returns = returnAddress !== undefined;
    this.running = [
      ...this.running,
      { snapshot, code: ranges, exits: returns ? [returnAddress] : own, returns, misses: 0 },
    ].slice(-MAX_RUNNING);
  }

  clear(): void {
    this.running = [];
  }

  /**
   * Returns the starting snapshots of the statements that end at this stop; a crash ends all of its thread's.
   * Statements whose end can no longer be seen are dropped.
   */
  end({ frames: [top], threadId }: Snapshot, crashed: boolean): Snapshot[] {
    const ended: Snapshot[] = [];
    this.running = this.running.filter((running) => {
      const [frame] = running.snapshot.frames;
      if (!frame || !top) return false;
      const atExit = running.exits.includes(top.pc);
      if (running.snapshot.threadId === threadId) {
        const same = sameActivation(frame, top);
        const ends = crashed || (atExit && (running.returns ? (top.sp ?? 0n) > (frame.sp ?? 0n) : same));
        if (ends) ended.push(running.snapshot);
        const within = same && top.pc !== frame.pc && running.code.some((range) => contains(range, top.pc));
        if (ends || !(within || (top.cfa ?? 0n) < (frame.cfa ?? 0n))) return false;
      }
      return !atExit || ++running.misses < MAX_MISSES;
    });
    return ended;
  }
}
